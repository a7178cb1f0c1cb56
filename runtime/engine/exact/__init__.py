"""Makes floats give the answers of exact arithmetic, by working out only the close calls again."""
