"""A selection in progress: which calls to make next, and what has come back."""
