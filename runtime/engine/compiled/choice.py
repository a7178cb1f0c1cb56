"""Decides whether a loop is compiled. `METODIKA_EXECUTOR` is `auto`, `numpy` or `fast`.

With `auto`, numpy runs a loop until the time that compiled code would have saved, this run included, covers the cost of
making that code. The choice goes by counts of rows and instructions, and changes no result.
"""

import os
import sys
import threading
from collections import OrderedDict
from functools import cache
from importlib.util import find_spec

from ....errors import UsageError
from ....messages import msg
from ....records import define
from .instructions import Code
from .kernel import Function

VARIABLE = "METODIKA_EXECUTOR"
_MODES = ("auto", "numpy", "fast")

LEAST_ROWS = 20_000
"""A shorter loop is over before it could be traced."""
_MOST_INSTRUCTIONS = 1_000
_MOST_LOOPS = 500
"""So many are remembered, and the one that ran longest ago is forgotten first."""
# In nanoseconds, roughly.
_SAVED_AN_INSTRUCTION = {"gather": 0.7, "total": 4.0, "measure": 0.5}
_SAVED_OTHERWISE = 0.2
_LOADING_LLVM = 60e6
_LOADING_A_LOOP = 1e6
_COMPILING_A_LOOP, _COMPILING_AN_INSTRUCTION = 4e6, 0.25e6


@define
class _Loop:
    forgone: float = 0
    """The time that its compiled code would have saved so far."""
    was_looked_up: bool = False
    function: Function | None = None


_loops: OrderedDict[Code, _Loop] = OrderedDict()
_lock = threading.Lock()


def mode() -> str:
    wanted = os.environ.get(VARIABLE, "").strip().lower() or "auto"
    if wanted not in _MODES:
        message = msg(
            "The environment variable {variable} is {value!r}. Set it to auto, numpy or fast.",
            variable=VARIABLE,
            value=wanted[:80],
        )
        raise UsageError(message)
    if wanted == "fast" and not _can_compile():
        message = msg("{variable}=fast needs an extra. Install Metodika with its `fast` extra.", variable=VARIABLE)
        raise UsageError(message)
    return wanted


def is_worth_tracing(rows: int) -> bool:
    chosen = mode()
    return rows > 0 if chosen == "fast" else chosen == "auto" and rows >= LEAST_ROWS and _is_installed()


def function_for(code: Code, rows: int) -> Function | None:
    if len(code) > _MOST_INSTRUCTIONS:
        return None
    with _lock:
        loop = _loops.setdefault(code, _Loop())
        _loops.move_to_end(code)
        if len(_loops) > _MOST_LOOPS:
            _loops.popitem(last=False)
        if loop.function is None:
            loop.forgone += rows * sum(_SAVED_AN_INSTRUCTION.get(each.name, _SAVED_OTHERWISE) for each in code)
            loop.function = _made(code, loop, mode() == "fast")
        return loop.function


def _made(code: Code, loop: _Loop, is_forced: bool) -> Function | None:
    is_loaded = f"{__package__}.machine" in sys.modules
    repays_llvm = is_loaded or sum(each.forgone for each in _loops.values()) >= _LOADING_LLVM
    repays_loading = not loop.was_looked_up and loop.forgone >= _LOADING_A_LOOP
    repays_compiling = loop.forgone >= _COMPILING_A_LOOP + _COMPILING_AN_INSTRUCTION * len(code)
    if not is_forced and not (repays_llvm and (repays_loading or repays_compiling) and _can_compile()):
        return None
    from . import machine
    from .llvm_text import llvm_text

    text, loop.was_looked_up = llvm_text(code), True
    return machine.cached(text) or (machine.compiled(text) if is_forced or repays_compiling else None)


@cache
def _is_installed() -> bool:
    return find_spec("llvmlite") is not None


@cache
def _can_compile() -> bool:
    try:
        from . import machine

        machine.processor()
    except (ImportError, OSError, RuntimeError):
        return False
    return True
