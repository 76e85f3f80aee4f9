"""Internal: the `ascento` command."""
