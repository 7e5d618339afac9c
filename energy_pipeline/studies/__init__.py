"""Studies: one-off analyses that run the models many times."""
