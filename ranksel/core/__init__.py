"""What every other package stands on: components, errors, kernels, random streams, tallies, files."""
