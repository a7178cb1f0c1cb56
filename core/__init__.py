"""Metodika, a rules engine for risk methodologies. The Python API is `metodika.runtime`."""

import time

__version__ = "0.2.0"

_IMPORTED_AT = time.time()
"""A source file that is newer than this may differ from the code that is running."""
