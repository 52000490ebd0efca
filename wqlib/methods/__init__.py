"""Statistics. Arrays and records go in and frozen results come out; no files, plots or printing."""
