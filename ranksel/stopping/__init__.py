"""When to stop sampling, so that the answer is wrong with a chance of at most δ."""
