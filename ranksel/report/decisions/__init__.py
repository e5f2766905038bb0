"""Advice and races, as people read them."""
