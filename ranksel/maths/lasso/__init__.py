"""The LASSO on arm means, and its rate of false selection, after Ahn, Shin and Zheng."""
