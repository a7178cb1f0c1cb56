"""The page and the tables of a sweep."""
