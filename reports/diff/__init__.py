"""The page and the summary of a comparison of two versions of the rules."""
