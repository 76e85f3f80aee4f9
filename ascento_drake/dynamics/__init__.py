"""Internal: the paper's Modeling section, and the simulated world, as kernels."""
