"""Many replications on a known truth: the grid, its pilot, totals, rows and resuming."""
