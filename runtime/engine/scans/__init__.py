"""Recurrences along an axis, computed a step at a time: in floats with error bounds, and exactly where need be."""
