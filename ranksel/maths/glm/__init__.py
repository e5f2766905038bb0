"""Generalised linear models, after Ahn and Shin (2020): the fit, the rates and their optima."""
