"""What the two battery studies share: a site's bills with each battery, and with none."""
