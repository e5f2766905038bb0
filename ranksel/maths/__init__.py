"""Pure functions: families, fits, rates, optimal allocations and intervals."""
