"""Rewrites the generated blocks of these pages from the rule files: python docs/rulebooks/refresh.py"""

import sys
from pathlib import Path

from metodika.cli.main import main

if __name__ == "__main__":
    pages = sorted(Path(__file__).parent.glob("*.md"))
    sys.exit(max(main(["doc", page.stem, "--lang", "en", "--out", str(page)]) for page in pages))
