"""Jobs that evaluate one book of a million holdings several times: a diff, a sweep, and edits in the workbench.

No other engine does these, so the peer is Metodika with METODIKA_REUSE_MB=0, which keeps nothing between evaluations.
"""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from unittest.mock import patch

from metodika.runtime import Rulebook
from metodika.runtime.impact.comparison import Side
from metodika.ui.project.project import Project

from .clearing_book import ON, generate, write
from .measuring import METODIKA, first_and_later_apart, must_agree, race_commands

_BUDGETS = {"with reuse": "", "without": "0"}
_AMENDMENT = """\
rulebook mine uses issuer-concentration
parameter markup: fraction default 0
replace exposures.excess: RUB = original * (1 + markup){more}
"""
_WHAT_IFS = ('assets.price = price * 0.9 where kind = "bond"', "limits.limit = limit * 0.8")


def _write_rules(folder: Path, more: str = "") -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "mine.rules").write_text(_AMENDMENT.format(more=more), encoding="utf-8")
    return folder


def _edits(root: Path, budget: str) -> Callable[[], object]:
    """Each round compiles a new text of the rules and compares it with the saved one, as the editor's screen does."""
    os.environ["METODIKA_REUSE_MB"] = budget
    project, old, factors = Project(root), Side(Rulebook.load(root / "mine")), count(2)
    project.settings.choose(rulebook="./mine", book="book", on=ON)

    def edit() -> list[object]:
        new = Side(Rulebook.from_text(_AMENDMENT.format(more=f" * {next(factors)}")))
        comparison = project.compare(old, new, project.settings.choice(), lambda _: None, finds_causes=False)
        return list(comparison.new["participants"]["concentration"])

    return edit


def _jobs(root: Path) -> dict[str, list[str | Path]]:
    what_ifs = [word for text in _WHAT_IFS for word in ("--what-if", text)]
    book, mine, markups = root / "book", _write_rules(root / "mine"), [f"0.{tenths}" for tenths in range(6)]
    changed = _write_rules(root / "changed", " * 1.1")
    return {
        "diff of a formula and two what-ifs": ["diff", mine, changed, book, "--on", str(ON), *what_ifs],
        "sweep of six values": ["sweep", mine, book, "--on", str(ON), "--jobs", "1", "--vary", "markup", *markups],
    }


def _tables(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def _report(job: str, seconds: dict[str, float]) -> None:
    listed = ", ".join(f"{each:.2f} s {name}" for name, each in seconds.items())
    print(f"  {job}: {listed}; {seconds['without'] / seconds['with reuse']:.2f} times as fast")


def _race(job: str, words: list[str | Path], rounds: int) -> None:
    times: dict[str, list[float]] = {name: [] for name in _BUDGETS}
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as out:  # A sweep would resume from an earlier round's results.
            for name, budget in _BUDGETS.items():
                with patch.dict(os.environ, METODIKA_REUSE_MB=budget):
                    times[name].append(race_commands({name: [*METODIKA, *words, "--out", Path(out, name)]}, 1)[name][0])
            if _tables(Path(out, "with reuse")) != _tables(Path(out, "without")):
                raise SystemExit(f"{job}: the tables differ")
    _report(job, {name: median(each) for name, each in times.items()})


def measure(root: Path, rounds: int) -> None:
    """`root` has the book in its folder `book`."""
    for job, words in _jobs(root).items():
        _race(job, words, rounds)
    timings = first_and_later_apart({name: partial(_edits, root, each) for name, each in _BUDGETS.items()}, 3 * rounds)
    must_agree("an edit", timings["with reuse"].outcome, timings["without"].outcome, 0)
    _report("an edit, to its comparison", {name: timing.later for name, timing in timings.items()})


def run(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write(generate(20_000 if quick else 1_000_000), Path(scratch, "book"))
        measure(Path(scratch), 1 if quick else 3)
