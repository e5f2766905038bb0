"""A selection's folder: its record, its log of calls, and the one replay that gives its advice."""
