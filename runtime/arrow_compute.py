"""The functions of `pyarrow.compute` that Metodika uses, without importing that module.

It writes a wrapper and a docstring for each of 300 functions, which takes longer than reading a small book. The methods
`cast`, `take` and `dictionary_encode` of an array import it too, so code that every run passes through calls these.
"""

from typing import Any

from .arrow import ArrowArray

try:  # `pyarrow.compute` takes its public names from this private module.
    from pyarrow._compute import CastOptions, JoinOptions, MatchSubstringOptions, ReplaceSubstringOptions, call_function
except ImportError:
    from pyarrow.compute import CastOptions, JoinOptions, MatchSubstringOptions, ReplaceSubstringOptions, call_function


def call(name: str, *arguments: Any) -> Any:
    """Any function of `pyarrow.compute`, with its default options."""
    return call_function(name, arguments)


def cast(values: ArrowArray, kind: Any) -> ArrowArray:
    """A safe cast, which raises where a value would change."""
    return call_function("cast", [values], CastOptions.safe(kind))


def concatenate(*texts: Any, null_as: str | None = None) -> ArrowArray:
    """Row by row, with the last argument between the others. Without `null_as`, a null makes its row null."""
    options = JoinOptions() if null_as is None else JoinOptions("replace", null_as)
    return call_function("binary_join_element_wise", texts, options)


def match_substring(texts: ArrowArray, part: str) -> ArrowArray:
    return call_function("match_substring", [texts], MatchSubstringOptions(part))


def match_substring_regex(texts: ArrowArray, pattern: str) -> ArrowArray:
    return call_function("match_substring_regex", [texts], MatchSubstringOptions(pattern))


def any_matches(texts: ArrowArray, pattern: str) -> bool:
    return bool(call("any", match_substring_regex(texts, pattern)).as_py())


def replace_substring(texts: ArrowArray, old: str, new: str) -> ArrowArray:
    return call_function("replace_substring", [texts], ReplaceSubstringOptions(old, new))
