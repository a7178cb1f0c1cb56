"""Converters from published data to the tables of the built-in rulebooks."""
