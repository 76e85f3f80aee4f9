"""Internal: what the scripts in analysis/ compute and draw."""
