"""Takes a result of the compiler from the cache folder, or makes it and keeps it there."""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ... import cache_folder
from ...code_version import CodeVersion
from .decoding import decode
from .encoding import NotStorable, encode

Made = TypeVar("Made")

COMPILER = CodeVersion([Path(cache_folder.__file__).parent, Path(__file__).parent.parent], ["lark"])
"""`core` and `dsl`, which imports no other folder."""


def cached(kind: str, inputs: Sequence[str | bytes], given: Sequence[object], make: Callable[[], Made]) -> Made:
    """What `make` gives. `inputs` must cover all that it rests on, apart from the compiler's own code.

    `given` are objects of the caller that the result refers to, such as its sources. They are not stored.
    """
    compiler = cache_folder.private_folder() and COMPILER.key()
    if not compiler:
        return make()
    key = cache_folder.key_of(compiler, sys.byteorder, *inputs)
    if (entry := cache_folder.read(kind, key)) is not None:
        with suppress(Exception):  # whatever is wrong with an entry, the result can be made again
            found: Made = decode(entry, given)
            return found
    made = make()
    if COMPILER.still_holds():
        with suppress(NotStorable, RecursionError, ValueError):  # the last is for a number of thousands of digits
            cache_folder.write(kind, key, encode(made, given))
    return made
