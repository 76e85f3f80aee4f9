"""Internal: running and checking a rig."""
