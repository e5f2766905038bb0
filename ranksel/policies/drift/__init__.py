"""Earning a reward from arms that drift."""
