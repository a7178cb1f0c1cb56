"""Names, types and units, and lowering to the graph."""
