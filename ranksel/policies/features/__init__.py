"""Arms that share a model of their features."""
