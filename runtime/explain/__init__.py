"""Explanations: how a figure came about."""
