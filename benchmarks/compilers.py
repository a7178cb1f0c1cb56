"""One fused loop, compiled by Metodika through llvmlite and by numba. It shows why the extra `fast` is the former.

As a script, in a process of its own: compilers.py llvmlite|numba ROWS
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from statistics import median

import numpy as np

_SLOTS, _ASSETS, _BLOCK = 900_000, 3_000, 1_024


def _blocked_loop(slots, assets, quantities, records, totals):
    """For numba, in the form that is fastest there: a pass for a block's terms, and then one that adds them."""
    terms = np.empty(_BLOCK)
    for start in range(0, len(slots), _BLOCK):
        count = min(_BLOCK, len(slots) - start)
        for place in range(count):
            asset = assets[start + place]
            terms[place] = records[asset, 0] * min(quantities[start + place], records[asset, 1])
        for place in range(count):
            slot, multiple = slots[start + place], np.rint(terms[place])
            totals[slot, 0] += multiple
            totals[slot, 1] += terms[place] - multiple


def _with_numba(slots, assets, quantities, prices, caps) -> Callable[[], np.ndarray]:
    import numba

    loop, totals = numba.njit(cache=True, nogil=True)(_blocked_loop), np.empty((_SLOTS, 2))

    def run() -> np.ndarray:
        totals.fill(0)
        loop(slots, assets, quantities, np.stack([prices, caps], 1), totals)
        return totals

    return run


def _with_llvmlite(slots, assets, quantities, prices, caps) -> Callable[[], np.ndarray]:
    from metodika.runtime.engine.compiled.trace import Trace
    from metodika.runtime.engine.totals import split_terms

    def run() -> np.ndarray:
        trace = Trace(len(slots))
        price, cap = trace.gather([prices, caps], trace.column(assets))
        terms = price * np.minimum(trace.column(quantities), cap)
        trace.total("sum", trace.column(slots), split_terms(terms, 1), _SLOTS)
        return trace.compiled().run(slice(0, len(slots))).totals[1:]

    return run


def _measure(name: str, rows: int) -> None:
    """Prints the seconds that a first run takes beyond a later one, those of a later one, and a check sum."""
    import metodika.runtime.engine.totals  # noqa: F401  Both would run inside the engine.

    random = np.random.default_rng(0)
    columns = [(count * random.random(rows) ** 2).astype(np.int32) for count in (_SLOTS, _ASSETS)]
    columns += [random.lognormal(7, 1.5, rows), *random.lognormal(7, 1, (2, _ASSETS))]
    times, start = [], time.perf_counter()
    run = (_with_numba if name == "numba" else _with_llvmlite)(*columns)
    for _ in range(8):
        totals = run()
        times.append(time.perf_counter() - start)
        start = time.perf_counter()
    print(times[0] - median(times[1:]), median(times[1:]), totals.sum())


def run(quick: bool) -> None:
    rows, sums = 100_000 if quick else 10_000_000, set()
    for name in ("llvmlite", "numba"):
        with tempfile.TemporaryDirectory() as cache:
            settings = {**os.environ, "METODIKA_EXECUTOR": "fast", "METODIKA_CACHE": cache, "NUMBA_CACHE_DIR": cache}
            command = [sys.executable, __file__, name, str(rows)]
            cold, warm = (subprocess.check_output(command, env=settings, text=True).split() for _ in range(2))
        sums |= {cold[2], warm[2]}
        starts = f"{float(cold[0]) * 1000:.0f} ms to load and compile, or {float(warm[0]) * 1000:.0f} from its cache"
        print(f"{name}: {starts}; then {float(warm[1]) * 1000:.0f} ms for {rows:,} rows on one core")
    if len(sums) > 1:
        raise SystemExit(f"the sums differ: {sums}")


if __name__ == "__main__":
    _measure(sys.argv[1], int(sys.argv[2]))
