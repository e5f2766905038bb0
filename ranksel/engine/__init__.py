"""Running experiments: the grid, the sampling loop, the workers and the summary."""
