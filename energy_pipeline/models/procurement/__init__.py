"""Cover a site's demand at least cost (Kopchykov and Kalinchyk, 2025)."""
