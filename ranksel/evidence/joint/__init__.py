"""Models of all the arms at once, in which a sample of one arm tells of the others."""
