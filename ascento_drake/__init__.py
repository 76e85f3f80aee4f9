"""LQR-assisted whole-body control of wheeled bipeds with linkage legs, as a Drake diagram."""
