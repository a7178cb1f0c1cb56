"""Works out the rows of derived tables."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ...dsl.ir import graph, ops
from ...dsl.ir.nodes import Node
from ...dsl.ir.text_meanings import place_among
from ...threads import in_threads
from ..book import Array
from . import sizes
from .indexes.groups import Grouping
from .indexes.keys import Coder, Combiner, code_count, coder, text_coder
from .indexes.numbering import numbered
from .loops import Lane, RunningLoop
from .plan.tasks import Group, GroupedRows
from .store import Store
from .totals import joined, totals

_Branches: TypeAlias = Sequence[tuple[GroupedRows, RunningLoop | None]]

_MAKING_TEXTS = (*ops.ON_TEXTS, ops.RETEXT, ops.RECURRED)
_MOST_DENSE_SLOTS = 1 << 25
_MOST_COMBINED_KEYS = 1 << 54
_LEFT_OUT = -4 * _MOST_COMBINED_KEYS


def group(store: Store, task: Group, loops: Sequence[RunningLoop | None]) -> Grouping:
    branches = list(zip(task.branches, loops, strict=True))
    if task.table.is_stack:
        return _stack(store, branches)
    coders = [_key_coder(store, task, place) for place in range(len(task.table.keys))]
    lengths = [store.size(branch.source) for branch in task.branches]
    if code_count(coders) <= min(max(4 * sum(lengths), 1 << 16), _MOST_DENSE_SLOTS):
        return _dense(store, branches, coders)
    return _sparse(store, branches, coders, np.cumsum(lengths))


def _key_coder(store: Store, task: Group, place: int) -> Coder:
    kind, texts = task.table.keys[place].kind, store.book.texts
    nodes = [each.keys[place].column for each in task.branches if each.loop]
    columns = [store[node] for node in nodes]
    if scale := task.table.scales.get(place):
        return text_coder(columns, lambda code: place_among(texts[code], *scale))
    # A computed text gets its code from whichever thread meets it first, so the codes' own order must not show.
    if kind == "text" and any(each.kind == "text" and each.op in _MAKING_TEXTS for each in graph.walk(nodes)):
        return text_coder(columns, texts.__getitem__)
    return coder(kind, columns, texts)


def _fill_codes(
    store: Store,
    branch: GroupedRows,
    loop: RunningLoop | None,
    coders: Sequence[Coder],
    codes: Array,
    counted_slots: int = 0,
) -> list[list[Array]]:
    """Writes each row's combined key, or -1 for a row left out. Can also give each lane's count of rows by key."""
    if loop is None or branch.loop is None:
        codes.fill(-1)
        return []
    shares: dict[Node | None, Array] = {}
    for place, (key, each) in enumerate(zip(branch.keys, coders, strict=False)):
        share = each.codes(store[key.column]).clip(0).astype(np.intp) * code_count(coders[place + 1 :])
        shares[key.index] = shares.get(key.index, 0) + share
    for flag in branch.conditions:
        shares[flag.index] = np.where(store[flag.column], shares.get(flag.index, 0), _LEFT_OUT)
    own, (mask, *indexes) = shares.get(None), branch.loop.roots

    def fill(lane: Lane) -> list[Array]:
        running = totals("count", counted_slots, loop.length) if counted_slots else None
        for rows, (kept, *found) in lane:
            parts = [
                shares[index].take(at, mode="clip") for index, at in zip(indexes, found, strict=True) if index in shares
            ]
            parts += [] if own is None else [own[rows] if own.ndim else own]
            total = np.maximum(sum(parts[1:], parts[0]) if parts else np.zeros((), np.intp), -1)
            codes[rows] = total = total if mask is graph.TRUE else np.where(kept, total, -1)
            if running:
                running.add(total if total.ndim else codes[rows])
        return running.parts() if running else []

    return loop.in_lanes(fill, counted_slots)


def _stack(store: Store, branches: _Branches) -> Grouping:
    slots = [np.empty(store.size(branch.source), np.int32) for branch, _ in branches]
    for (branch, loop), own in zip(branches, slots, strict=True):
        _fill_codes(store, branch, loop, [], own)
    kept = [np.flatnonzero(own >= 0) for own in slots]
    size, start, origins = sum(map(len, kept)), 0, []
    for own, rows in zip(slots, kept, strict=True):
        origins.append(np.full(size, -1, np.int32))
        origins[-1][start : start + len(rows)] = rows
        own[rows] = np.arange(start, start + len(rows))
        start += len(rows)
    return Grouping(size, origins, slots)


def _dense(store: Store, branches: _Branches, coders: list[Coder]) -> Grouping:
    """Every possible key has a slot."""
    slot_count = code_count(coders)
    slots = [np.empty(store.size(branch.source), np.int32) for branch, _ in branches]
    lanes = [
        lane
        for (branch, loop), own in zip(branches, slots, strict=True)
        for lane in _fill_codes(store, branch, loop, coders, own, slot_count)
    ]
    counts = joined("count", lanes or [[np.zeros(slot_count, np.intp)]])
    occupied = np.flatnonzero(counts > 0)
    return Grouping(len(occupied), _decoded(occupied, coders), slots, counts.take(occupied), occupied, slot_count)


def _decoded(codes: Array, coders: list[Coder]) -> list[Array]:
    keys = [np.empty(len(codes), each.values.dtype) for each in coders]

    def decode(rows: slice) -> None:
        rest = codes[rows]
        for key, each in zip(keys[::-1], coders[::-1], strict=True):
            higher = rest // len(each.values)
            each.values.take(rest - higher * len(each.values), out=key[rows], mode="clip")
            rest = higher

    in_threads(decode, list(sizes.chunks(0, len(codes))))
    return keys


def _sparse(store: Store, branches: _Branches, coders: list[Coder], ends: Array) -> Grouping:
    """Only the keys that occur are numbered."""
    fits_a_word, columns = code_count(coders) < _MOST_COMBINED_KEYS, None
    codes, bound = np.empty(ends[-1], np.int64), code_count(coders)
    for (branch, loop), part in zip(branches, np.split(codes, ends[:-1]), strict=True):
        _fill_codes(store, branch, loop, coders if fits_a_word else [], part)
    if not fits_a_word:
        columns = [
            np.concatenate([_key_column(store, branch, loop, place, each) for branch, loop in branches])
            for place, each in enumerate(coders)
        ]
        combiner = Combiner(coders, columns)
        codes, bound = np.where(codes >= 0, combiner.joined, -1), combiner.bound
    distinct, groups = numbered(codes, bound)
    del codes
    running = totals("count", len(distinct), len(groups))
    for rows in sizes.chunks(0, len(groups)):
        running.add(groups[rows].astype(np.intp))
    (counts,) = running.parts()
    if columns is None:
        keys = _decoded(distinct, coders)
    else:
        examples = np.empty(len(counts) + 1, np.intp)
        examples[groups] = np.arange(len(groups))
        keys = [column[examples[:-1]] for column in columns]
    return Grouping(len(distinct), keys, np.split(groups, ends[:-1]), counts)


def _key_column(store: Store, branch: GroupedRows, loop: RunningLoop | None, place: int, coder: Coder) -> Array:
    length = store.size(branch.source)
    if loop is None or branch.loop is None:
        return np.broadcast_to(coder.values[0], length)
    key = branch.keys[place]
    if key.index is None:
        return np.broadcast_to(store[key.column], length)
    index = loop.run(slice(0, length))[branch.loop.roots.index(key.index)]
    return np.asarray(store[key.column].take(index, mode="clip"))
