"""Where work runs: this machine's processes, or a cluster."""
