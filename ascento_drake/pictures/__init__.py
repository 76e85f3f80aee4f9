"""Internal: plots and drawings."""
