"""Internal: running the closed loop, and its figures."""
