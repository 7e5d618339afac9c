"""From a plan to what a trader types in: whole lots, limit prices, and a sheet. Nothing is sent."""
