"""Limits and trade-offs."""
