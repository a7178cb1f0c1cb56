"""A book held in memory behind HTTP, with a journal."""
