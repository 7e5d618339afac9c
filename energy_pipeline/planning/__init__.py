"""From a day's data to stored plans: the two bases, and the chain from day to day."""
