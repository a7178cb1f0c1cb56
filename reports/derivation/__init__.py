"""How a figure came about. `view` words each step once; the other files lay it out as text, JSON or a page's data."""
