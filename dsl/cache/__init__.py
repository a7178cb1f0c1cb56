"""Syntax trees and programs as plain data in the cache folder. `layout.py` describes the stored form."""
