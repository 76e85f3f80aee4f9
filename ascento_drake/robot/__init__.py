"""From a robot file and a model file to plain arrays."""
