"""Published rules for the questions about limits and trade-offs."""
