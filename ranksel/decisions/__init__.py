"""One replication, for real: advice from a file, or a live selection with its log of calls."""
