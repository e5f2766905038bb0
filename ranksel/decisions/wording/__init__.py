"""Advice in words, which a terminal, a page and a notebook all show."""
