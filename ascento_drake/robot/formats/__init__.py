"""One reader per model format. Each gives `Parts`."""
