"""«Новая редакция»: starting an edition of the rules."""
