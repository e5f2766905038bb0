"""Sampling until sure."""
