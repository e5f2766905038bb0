"""What every other package stands on: components, errors, kernels, random streams and tallies."""
