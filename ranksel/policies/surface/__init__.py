"""Where to sample a surface, so as to fit it."""
