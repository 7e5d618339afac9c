"""A battery behind a site's meter, or on its own: planning, control and settlement."""
