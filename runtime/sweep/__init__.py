"""A rulebook, or a comparison of two, over many dated books and parameter values."""
