"""Metodika, a rules engine for risk methodologies. The Python API is `metodika.runtime`."""

__version__ = "0.2.0"
