"""From rule text to a syntax tree, and back."""
