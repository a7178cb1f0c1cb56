"""The data and the geometry of each chart. The pages' templates draw them as SVG."""
