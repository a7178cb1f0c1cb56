"""Solves an equation for its unknown, on many rows at once. A row's root depends on nothing but that row's equation."""
