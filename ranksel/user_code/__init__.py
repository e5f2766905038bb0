"""Loading, fingerprinting and calling people's formulas, functions and programs."""
