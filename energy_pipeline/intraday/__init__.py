"""Planning again after the auction and through the day, and settling what came of it."""
