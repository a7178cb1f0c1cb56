"""Chooses the terms of an aggregate that an explanation lists: those that matter most, or the nearest."""

from typing import NamedTuple

import numpy as np

from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Stretch, Terms
from ..book import Array
from ..query import Query, Runs, Sample


class _Listed(NamedTuple):
    rows: dict[Space, Array]
    owners: Array
    """For each term, the place in the sample of the figure that counts it."""
    ranks: Array
    counts: Array
    """For each figure, how many terms it has, listed or not."""


def largest_terms(query: Query, terms: Terms, sample: Sample, most: int) -> tuple[Sample, Array, Array]:
    """Up to `most` terms for each row of the sample; the row that owns each; and each row's count of terms."""
    if terms.stretch is None:
        listed = _listed(query, terms, sample, most)
    else:
        listed = _listed_in_turn(query, terms, terms.stretch, sample, most)
    return query.sample(listed.rows, len(listed.owners)), listed.owners, listed.counts


def _listed(query: Query, terms: Terms, sample: Sample, most: int, among: Runs | None = None) -> _Listed:
    counts, owners, ranks = np.zeros(sample.count, np.intp), np.zeros(0, np.intp), np.zeros(0)
    rows: dict[Space, Array] = {}
    for chunk, chunk_owners in query.terms(terms, sample, among):
        counts += np.bincount(chunk_owners, minlength=sample.count)
        owners, ranks = np.append(owners, chunk_owners), np.append(ranks, _ranks(terms, sample, chunk, chunk_owners))
        kept = _lowest_of_each(ranks, owners, most)
        rows = {dim: np.append(rows.get(dim, new[:0]), new)[kept] for dim, new in chunk.coordinates.items()}
        owners, ranks = owners[kept], ranks[kept]
    return _Listed(rows, owners, ranks, counts)


def _listed_in_turn(query: Query, terms: Terms, stretch: Stretch, sample: Sample, most: int) -> _Listed:
    """For a running aggregate. Each figure goes on from the one before it in its group, so a term is read once."""
    members, firsts, lengths = query.rows_of(terms, sample)
    shared = np.stack([firsts, *(rows for dim, rows in sample.coordinates.items() if dim not in stretch.stop.dims)])
    order = np.lexsort((lengths, *shared))
    before = np.full(sample.count, -1)
    before[order[1:]] = np.where((shared[:, order[1:]] == shared[:, order[:-1]]).all(axis=0), order[:-1], -1)
    done = np.append(lengths, 0)[before]
    new = _listed(query, terms, sample, most, Runs(members, firsts + done, lengths - done))
    kept = np.split(np.arange(len(new.owners)), np.searchsorted(new.owners, np.arange(1, sample.count)))
    for place in order[before[order] >= 0].tolist():
        both = np.append(kept[place], kept[before[place]])
        kept[place] = both[np.argsort(new.ranks[both], kind="stable")[:most]]
        new.counts[place] += new.counts[before[place]]
    chosen, owners = np.concatenate(kept), np.repeat(np.arange(len(kept)), list(map(len, kept)))
    return _Listed({dim: rows[chosen] for dim, rows in new.rows.items()}, owners, new.ranks[chosen], new.counts)


def _ranks(terms: Terms, sample: Sample, chunk: Sample, owners: Array) -> Array:
    """A number for each term of the chunk: the lower it is, the more the term matters to its aggregate."""
    if terms.listed_by is not None:
        return chunk.of(terms.listed_by).astype(float)
    value = terms.formulas[0].value
    is_ordered = value.type.kind in ("number", "date", "flag")
    values = chunk.of(value.node).astype(float) if is_ordered else np.zeros(chunk.count)
    lowest_first = terms.how in ("min", "all") or terms.how.endswith("lowest")
    ranks = values if lowest_first else -values if terms.how.endswith(("max", "highest")) else -np.abs(values)
    if terms.how in ("lowest", "highest"):
        # A k-th value is one of its terms, so its derivation must go through that term.
        is_it = np.isclose(values, sample.of(terms.whole.value.node)[owners], rtol=1e-12, atol=0)
        return np.where(is_it, -np.inf, ranks)
    return ranks


def _lowest_of_each(ranks: Array, owners: Array, most: int) -> Array:
    """The indices of each owner's `most` lowest ranks, in order of owner and then of rank."""
    if np.bincount(owners).max(initial=0) <= most:
        return np.lexsort((ranks, owners))
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    picked = [np.zeros(0, np.intp)]
    for start, stop in zip(starts, [*starts[1:], len(owners)], strict=False):
        own = ranks[start:stop]
        best = np.sort(np.argpartition(own, most)[:most]) if len(own) > most else np.arange(len(own))
        picked.append(start + best[np.argsort(own[best], kind="stable")])
    return np.concatenate(picked)
