"""What a change of rules does to one book: which declarations differ, which figures move, and why."""
