"""A site as one problem: its components, its plan, its orders, their replay and the bill."""
