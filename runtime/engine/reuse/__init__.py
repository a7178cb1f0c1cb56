"""Reuse between evaluations. Each is planned as if it were the first, and a task that has been done is looked up."""
