"""Internal: linearization, stability, sweeps and identification."""
