"""A folder for each screen. Its `screen.py` has `show(tab)`, which draws it."""
