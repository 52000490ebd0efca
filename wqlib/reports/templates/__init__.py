"""Finding templates, and giving their parameters values."""
