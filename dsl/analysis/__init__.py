"""What an editor asks of a rulebook: symbols, completion and hover."""
