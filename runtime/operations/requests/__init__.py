"""Reads the operations that a ledger is asked to judge."""
