"""Internal: runs a study from start to end, saves its plots and files, and puts the result into words."""
