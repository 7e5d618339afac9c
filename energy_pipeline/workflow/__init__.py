"""What each asset does: read the outside world, call the domain, store the result."""
