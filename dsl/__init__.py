"""The rule language: from text to a typed graph."""
