"""A whole run of each recipe of the cookbook, beside a plain Python script, on one long group and on many short."""

import math
import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from .measuring import race_commands, run_command
from .recipe_books import BOOKS, ON
from .recipe_scripts import read_rows, write_rows

RECIPES = Path(__file__).parent.parent / "docs" / "recipes"
_ROWS_A_SHORT_GROUP = 10


def _agree(ours: str, theirs: str) -> bool:
    try:
        return ours.lower() == theirs.lower() or math.isclose(float(ours), float(theirs), rel_tol=1e-9, abs_tol=1e-9)
    except ValueError:
        return False


def _must_agree(recipe: str, output: Path, expected: Path) -> None:
    ours, theirs = read_rows(output), read_rows(expected)
    keys = [name for place, name in enumerate(theirs[0]) if not place or name == "n"]
    by_keys = {tuple(row[key] for key in keys): row for row in ours}
    for row in theirs:
        found = by_keys.get(tuple(row[key] for key in keys), {})
        if len(ours) != len(theirs) or not all(_agree(found.get(name, ""), cell) for name, cell in row.items()):
            raise SystemExit(f"{recipe}: {found} differs from {row}")


def measure(recipe: str, rows: int, groups: int, rounds: int) -> dict[str, tuple[float, float]]:
    rng = random.Random(rows + groups)
    with TemporaryDirectory() as temporary:
        book, expected = Path(temporary, "book"), Path(temporary, "expected.csv")
        book.mkdir()
        for name, table in BOOKS[recipe](rng, rows, groups).items():
            write_rows(book / f"{name}.csv", rng.sample(table, len(table)))
        commands = {
            "Metodika": run_command(str(RECIPES / f"{recipe}.rules"), book, ON),
            "script": [sys.executable, "-m", "benchmarks.recipe_scripts", recipe, book, expected],
        }
        measured = race_commands(commands, rounds)
        (output,) = Path(temporary, "book-out").glob("*.csv")
        _must_agree(recipe, output, expected)
    return measured


def run(quick: bool) -> None:
    for recipe in BOOKS:
        for rows in (600,) if quick else (20_000, 200_000):
            for shape, groups in (("long groups", 1), ("short groups", rows // _ROWS_A_SHORT_GROUP)):
                measured = measure(recipe, rows, groups, 1 if quick else 3)
                times = (f"{name} {seconds:.1f} s, {peak:.0f} MB" for name, (seconds, peak) in measured.items())
                print(f"{recipe}, {rows:,} rows, {shape}: {'; '.join(times)}", flush=True)
