"""Small commands, start-up included: a first run with an empty cache, and later runs, beside release 302ca7a.

METODIKA_BENCH_RELEASE names the `python` of that release. Each version runs its own rulebooks and demo books, which
have grown since; only the tables of issuer-concentration must be the same in both.
"""

import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from metodika.runtime import Rulebook
from metodika.runtime.demo import demo_of

from .measuring import race_commands

RULEBOOK = "issuer-concentration"
OTHERS = ("single-limit", "portfolio-var", "var-backtest", "derivatives-limit")
NEW_SINCE_RELEASE = ("trading-day",)
FIRST, LATER, RELEASE = "first run", "later runs", "release"


def _command(name: str, words: Sequence[str], folder: Path) -> list[str | Path]:
    """Python may keep its bytecode, as it does for a user. A later run has the cache that the first one left."""
    python = os.path.abspath(os.environ["METODIKA_BENCH_RELEASE"]) if name == RELEASE else sys.executable
    output = [] if words[0] == "check" else ["--out", folder / name]
    settings = ["-u", "PYTHONDONTWRITEBYTECODE", f"METODIKA_CACHE={folder / 'cache'}"]
    return ["env", *settings, python, "-m", "metodika.cli", *words, *output]


def _must_be_same(first: Path, second: Path, *patterns: str) -> None:
    ours, theirs = (
        {file.name: file.read_bytes() for pattern in patterns for file in each.glob(pattern)}
        for each in (first, second)
    )
    if ours != theirs:
        raise SystemExit(f"{first.name} and {second.name}: the results differ")


def _timed(title: str, words: Sequence[str], rounds: int, has_release: bool) -> None:
    times: dict[str, list[float]] = {name: [] for name in (FIRST, LATER, *[RELEASE] * has_release)}
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            for name, (seconds, _) in race_commands({name: _command(name, words, folder) for name in times}, 1).items():
                times[name].append(seconds)
            _must_be_same(folder / FIRST, folder / LATER, "*.csv", "*.html")
            if has_release and RULEBOOK in words:
                _must_be_same(folder / LATER, folder / RELEASE, "*.csv")
    seconds = {name: median(each) for name, each in times.items()}
    line = ", ".join(f"{name} {each:.2f} s" for name, each in seconds.items())
    if has_release:
        first, later = (seconds[RELEASE] / seconds[name] for name in (FIRST, LATER))
        line += f"; {first:.2f} and {later:.2f} times as fast as the release"
    print(f"{title}: {line}", flush=True)


def run(quick: bool) -> None:
    has_release = bool(os.environ.get("METODIKA_BENCH_RELEASE"))
    demo = demo_of(Rulebook.load(RULEBOOK))
    assert demo is not None
    on_demo_book = ["run", RULEBOOK, str(demo.folder), "--on", str(demo.on)]
    rounds, few = (1, 1) if quick else (7, 3)
    _timed(f"demo {RULEBOOK}", ["demo", RULEBOOK], rounds, has_release)
    _timed("run on its demo book", on_demo_book, rounds, has_release)
    _timed(f"check {RULEBOOK}", ["check", RULEBOOK], few, has_release)
    if quick:
        return
    _timed("run with --format xlsx", [*on_demo_book, "--format", "xlsx"], few, has_release)
    for name in (*OTHERS, *NEW_SINCE_RELEASE):
        _timed(f"demo {name}", ["demo", name], few, has_release and name in OTHERS)
