"""The best of independent arms, on a budget."""
