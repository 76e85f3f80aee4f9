"""Internal: reading the YAML files that users write."""
