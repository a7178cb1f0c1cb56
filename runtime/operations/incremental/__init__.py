"""Computes figures on a state of the book, and keeps them up to date as operations change it."""
