"""From her last key to errors, and to the effect on the book, timed inside the page in Chromium.

No other engine shows this, so the peer is our own command line: `check` and `diff` on the same edit. The book of 20,000
holdings is generated; set METODIKA_BENCH_BOOK to a folder to time a book of issuer-concentration in its place.
"""

import os
import shutil
import tempfile
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from metodika.ui.project.project import Project
from tests.ui_harness import Workbench, amendment, chromium

from . import clearing_book
from .measuring import METODIKA, race_commands

_FORMULA = "requirement: RUB ="
_KEY_MS = 120
"""Between her keys."""
# Gives the milliseconds from the last key to the frame that shows an element, and the longest gap between frames.
_WATCH = """selector => { window.timed = new Promise(resolve => {
  let key, frame = performance.now(), gap = 0, isAwaited = false;
  addEventListener("keydown", () => { key = performance.now(); isAwaited = false; }, true);
  const look = () => {
    const now = performance.now(), isThere = !!document.querySelector(selector);
    [gap, frame, isAwaited] = [Math.max(gap, now - frame), now, isAwaited || !isThere];
    if (window.isTyped && isAwaited && isThere) resolve([now - key, gap]); else requestAnimationFrame(look);
  };
  window.isTyped = false;
  requestAnimationFrame(look);
}); }"""
_ERROR, _EFFECT = ".cm-content .rule-error", ".effect-body:not(.is-stale) .leading"


def run(quick: bool) -> None:
    sizes = [2_000] if quick else [20_000, 1_000_000]
    with sync_playwright() as driver, tempfile.TemporaryDirectory() as top:
        for size in sizes:
            folder, own = Path(top, str(size)), size == sizes[0] and os.environ.get("METODIKA_BENCH_BOOK")
            book = folder / "book"
            shutil.copytree(own, book) if own else clearing_book.write(clearing_book.generate(size), book, "csv")
            print(Path(own).name if own else f"{size:,} holdings")
            _measure(Workbench(chromium(driver), folder), rounds=2 if quick else 15)


def _measure(workbench: Workbench, rounds: int) -> None:
    file = amendment(workbench.folder, "3.9", name="mine")
    project = Project(workbench.folder)
    project.settings.choose(rulebook="./mine", book="book", on=clearing_book.ON)
    lines = file.read_text(encoding="utf-8").split("\n")
    line = next(each for each in lines if _FORMULA in each)
    project.settings.remember("methodology", {"file": "mine/amendment.rules", "line": lines.index(line) + 1})
    times: dict[str, list[tuple[float, float]]] = {"an error": [], "the effect": [], "the effect, after 20 keys": []}
    try:
        page = workbench.open("methodology")
        page.locator(".effect-body:not(.is-stale) .same").wait_for()
        workbench.end_of(line.strip())

        def timed(name: str, selector: str, erased: int, text: str) -> None:
            page.evaluate(_WATCH, selector)
            for _ in range(erased):
                page.keyboard.press("Backspace")
            page.keyboard.type(text[:-1], delay=_KEY_MS)
            page.keyboard.press(text[-1])
            times[name].append(page.evaluate("() => { window.isTyped = true; return window.timed; }"))
            page.wait_for_timeout(500)

        page.keyboard.type(" * 1")
        for _ in range(rounds):
            page.locator(".problem-count.is-good").wait_for()
            timed("an error", _ERROR, 0, "*")
            timed("the effect", _EFFECT, 0, "2")
            timed("the effect, after 20 keys", _EFFECT, 0, "." + "0" * 18 + "1")
            for _ in range(22):
                page.keyboard.press("Backspace")
    finally:
        workbench.close()
    for name, each in times.items():
        waits, gaps = zip(*each, strict=True)
        print(f"  {name}: median {median(waits):.0f} ms, worst {max(waits):.0f}; longest frame {max(gaps):.0f} ms")
    file.write_text("\n".join(each + " * 2" * (each == line) for each in lines), encoding="utf-8")
    sides, on, out = [f"{file.parent}@{name}" for name in ("2024", "2025")], clearing_book.ON, workbench.folder / "out"
    commands = {
        "metodika check": [*METODIKA, "check", file.parent],
        "metodika diff": [*METODIKA, "diff", *sides, workbench.folder / "book", "--on", str(on), "--out", out],
    }
    for name, (seconds, _) in race_commands(commands, 3).items():
        print(f"  {name}: {seconds * 1000:.0f} ms")
