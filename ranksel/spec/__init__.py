"""From YAML to validated experiments, with errors that say where."""
