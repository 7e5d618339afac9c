"""One package per optimisation model."""
