"""The map of a folder: where the sites are, what lies behind them, and the file for GIS."""
