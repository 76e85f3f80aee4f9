"""One thin LeafSystem per block, and the wiring."""
