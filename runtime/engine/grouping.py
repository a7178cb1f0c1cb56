"""Works out the rows of derived tables."""

from collections.abc import Sequence

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.text_meanings import place_among
from ...threads import in_threads
from ..book import Array
from . import memory, sizes
from .columns import counted, taken
from .group_codes import MOST_COMBINED_KEYS, BranchCodes
from .indexes.groups import Grouping
from .indexes.keys import Coder, Combiner, code_count, coder, text_coder
from .indexes.numbering import numbered
from .plan.tasks import Group
from .steps import Steps
from .store import Store
from .totals import joined

_MAKING_TEXTS = (*ops.ON_TEXTS, ops.RETEXT, ops.RECURRED)
_MOST_DENSE_SLOTS = 1 << 25


def group(steps: Steps, task: Group) -> Grouping:
    store, branches = steps.store, [BranchCodes(steps, branch) for branch in task.branches]
    if task.table.is_stack:
        return _stack(branches)
    coders = [_key_coder(store, task, place) for place in range(len(task.table.keys))]
    lengths = [store.size(branch.source) for branch in task.branches]
    if code_count(coders) <= min(max(4 * sum(lengths), 1 << 16), _MOST_DENSE_SLOTS):
        return _dense(branches, coders)
    return _sparse(branches, coders, np.cumsum(lengths))


def _key_coder(store: Store, task: Group, place: int) -> Coder:
    kind, texts = task.table.keys[place].kind, store.book.texts
    nodes = [each.keys[place].column for each in task.branches if each.loop]
    columns = [store[node] for node in nodes]
    if scale := task.table.scales.get(place):
        return text_coder(columns, lambda code: place_among(texts[code], *scale))
    # A computed text gets its code from whichever thread meets it first, so the codes' own order must not show.
    if has_made_texts(task, place):
        return text_coder(columns, texts.__getitem__)
    return coder(kind, columns, texts)


def has_made_texts(task: Group, place: int) -> bool:
    """Whether a key is a text that may have been computed."""
    nodes = [each.keys[place].column for each in task.branches if each.loop and task.table.keys[place].kind == "text"]
    return any(each.kind == "text" and each.op in _MAKING_TEXTS for each in graph.walk(nodes))


def _stack(branches: Sequence[BranchCodes]) -> Grouping:
    slots = [memory.empty(branch.length, np.int32) for branch in branches]
    for branch, own in zip(branches, slots, strict=True):
        branch.fill(own, [])
    kept = [np.flatnonzero(own >= 0) for own in slots]
    size, start, origins = sum(map(len, kept)), 0, []
    for own, rows in zip(slots, kept, strict=True):
        origins.append(np.full(size, -1, np.int32))
        origins[-1][start : start + len(rows)] = rows
        own[rows] = np.arange(start, start + len(rows))
        start += len(rows)
    return Grouping(size, origins, slots)


def _dense(branches: Sequence[BranchCodes], coders: list[Coder]) -> Grouping:
    """Every possible key has a slot."""
    slot_count = code_count(coders)
    slots = [memory.empty(branch.length, np.int32) for branch in branches]
    lanes = [[lane] for each, own in zip(branches, slots, strict=True) for lane in each.fill(own, coders, slot_count)]
    counts = joined("count", lanes or [[np.zeros(slot_count, np.intp)]])
    occupied = np.flatnonzero(counts > 0)
    return Grouping(len(occupied), _decoded(occupied, coders), slots, taken(counts, occupied), occupied, slot_count)


def _decoded(codes: Array, coders: list[Coder]) -> list[Array]:
    keys = [memory.empty(len(codes), each.values.dtype) for each in coders]

    def decode(rows: slice) -> None:
        rest = codes[rows]
        for key, each in zip(keys[:0:-1], coders[:0:-1], strict=True):
            higher = rest // len(each.values)
            each.values.take(rest - higher * len(each.values), out=key[rows], mode="clip")
            rest = higher
        coders[0].values.take(rest, out=keys[0][rows], mode="clip")

    in_threads(decode, list(sizes.chunks(0, len(codes))))
    return keys


def _sparse(branches: Sequence[BranchCodes], coders: list[Coder], ends: Array) -> Grouping:
    """Only the keys that occur are numbered."""
    fits_a_word, columns = code_count(coders) < MOST_COMBINED_KEYS, None
    codes, bound = memory.empty(int(ends[-1]), np.int64), code_count(coders)
    for branch, part in zip(branches, np.split(codes, ends[:-1]), strict=True):
        branch.fill(part, coders if fits_a_word else [])
    if not fits_a_word:
        columns = [
            np.concatenate([branch.key_column(place, each) for branch in branches]) for place, each in enumerate(coders)
        ]
        combiner = Combiner(coders, columns)
        codes, bound = np.where(codes >= 0, combiner.joined, -1), combiner.bound
    distinct, groups = numbered(codes, bound)
    del codes
    counts = counted(groups, len(distinct))
    if columns is None:
        keys = _decoded(distinct, coders)
    else:
        examples = np.empty(len(counts) + 1, np.intp)
        examples[groups] = np.arange(len(groups))
        keys = [column[examples[:-1]] for column in columns]
    return Grouping(len(distinct), keys, np.split(groups, ends[:-1]), counts)
