"""«Примеры»: examples as grids, coverage and snapshots."""
