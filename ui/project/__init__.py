"""The project folder: what it holds, what is chosen in it, and its drafts and saved versions."""
