"""A selection's folder, and results from before it began."""
