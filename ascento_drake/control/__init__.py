"""Internal: the paper's Control section as kernels."""
