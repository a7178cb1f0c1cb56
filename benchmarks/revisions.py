"""Jobs that evaluate one book of a million holdings several times: a diff, a sweep, and edits in the workbench.

The peer is release 302ca7a, whose `python` is named by METODIKA_BENCH_RELEASE. As a script, this file times the edits
with the Metodika that is installed: revisions.py PROJECT DATE
"""

import datetime
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

RULEBOOK = "issuer-concentration"
_AMENDMENT = """\
rulebook mine uses issuer-concentration
parameter markup: fraction default 0
replace exposures.excess: RUB = original * (1 + markup){more}
"""
_WHAT_IFS = ("assets.price = price * 0.9 where kind = \"bond\"", "limits.limit = limit * 0.8")
_EDITS = 8


def _write_rules(folder: Path, more: str = "") -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "mine.rules").write_text(_AMENDMENT.format(more=more), encoding="utf-8")
    return folder


def _time_edits(root: Path, on: datetime.date) -> None:
    """Prints the median seconds from a new text of the rules to its comparison, and a figure of the last one."""
    from metodika.runtime import Rulebook
    from metodika.runtime.impact.comparison import Side
    from metodika.ui.project.project import Project

    project, times = Project(root), []
    project.settings.choose(rulebook="./mine", book="book", on=on)
    old = Side(Rulebook.load(root / "mine"))
    for edit in range(_EDITS):
        start = time.perf_counter()
        new = Side(Rulebook.from_text(_AMENDMENT.format(more=f" * {edit + 2}")))
        comparison = project.compare(old, new, project.settings.choice(), lambda _: None, finds_causes=False)
        times.append(time.perf_counter() - start)
    print(median(times[1:]), sum(comparison.new["participants"]["concentration"]))


def _jobs(root: Path, on: datetime.date) -> dict[str, list[str | Path]]:
    what_ifs = [word for text in _WHAT_IFS for word in ("--what-if", text)]
    book, mine, markups = root / "book", _write_rules(root / "mine"), [f"0.{tenths}" for tenths in range(6)]
    changed = _write_rules(root / "changed", " * 1.1")
    return {
        "diff of a formula and two what-ifs": ["diff", mine, changed, book, "--on", str(on), *what_ifs],
        "sweep of six values": ["sweep", mine, book, "--on", str(on), "--jobs", "1", "--vary", "markup", *markups],
    }


def _tables(folder: Path) -> dict[Path, bytes]:
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.csv")}


def _report(job: str, seconds: dict[str, float]) -> None:
    lead = f"; {seconds['the release'] / seconds['now']:.2f} times as fast" if len(seconds) > 1 else ""
    print(f"  {job}: {', '.join(f'{name} {each:.2f} s' for name, each in seconds.items())}{lead}")


def measure(root: Path, on: datetime.date, rounds: int) -> None:
    """`root` has the book in its folder `book`."""
    from .measuring import race_commands

    release = os.environ.get("METODIKA_BENCH_RELEASE")
    pythons = {"now": sys.executable} | ({"the release": release} if release else {})
    for job, words in _jobs(root, on).items():
        times: dict[str, list[float]] = {name: [] for name in pythons}
        for _ in range(rounds):
            with tempfile.TemporaryDirectory() as out:  # A sweep would resume from an earlier round's results.
                commands = {
                    name: [python, "-m", "metodika.cli", *words, "--out", Path(out, name)]
                    for name, python in pythons.items()
                }
                for name, (seconds, _) in race_commands(commands, 1).items():
                    times[name].append(seconds)
                if any(_tables(Path(out, name)) != _tables(Path(out, "now")) for name in pythons):
                    raise SystemExit(f"{job}: the tables differ")
        _report(job, {name: median(each) for name, each in times.items()})
    printed = {
        name: subprocess.check_output([python, __file__, root, str(on)], text=True).split()
        for name, python in pythons.items()
    }
    if len({figure for _, figure in printed.values()}) > 1:
        raise SystemExit("an edit: the results differ")
    _report("an edit, to its comparison", {name: float(seconds) for name, (seconds, _) in printed.items()})


def run(quick: bool) -> None:
    from .clearing_book import ON, generate, write

    with tempfile.TemporaryDirectory() as scratch:
        write(generate(20_000 if quick else 1_000_000), Path(scratch, "book"))
        measure(Path(scratch), ON, 1 if quick else 3)


if __name__ == "__main__":
    _time_edits(Path(sys.argv[1]), datetime.date.fromisoformat(sys.argv[2]))
