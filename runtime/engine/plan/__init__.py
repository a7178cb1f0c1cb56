"""Turns the graph into a list of tasks. It reads facts about the book, and computes no figure."""
