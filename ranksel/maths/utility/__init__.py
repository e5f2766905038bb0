"""Utilities of an arm's mean, for kernels."""
