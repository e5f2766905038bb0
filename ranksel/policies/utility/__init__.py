"""Arms ranked by a utility, and not by their means."""
