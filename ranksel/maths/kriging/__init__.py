"""Stochastic kriging on a box, after Chapter 5 of Sun (2019). Arrays have replications first."""
