"""Reads a value once for the same rows. A derivation shows it in its own step, and in each formula that uses it."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ...dsl.ir.nodes import Space
from ...dsl.ir.program import Table
from ...dsl.ir.values import Value
from ..book import Array
from ..query import Plain, Query, Sample, row_name

_MOST_KEPT = 200_000
"""In single values. Past that, all are forgotten."""
_ROWS_IN_SAMPLES = 5_000
"""A sample keeps all that was computed on its rows. Past so many rows, the samples are forgotten."""


class Readings:
    """The query's book must not change while this is in use. The lists that it gives are shared."""

    def __init__(self, query: Query) -> None:
        self._query, self._kept = query, 0
        self._values: dict[Hashable, list[Plain]] = {}
        self._names: dict[Space, dict[int, str]] = {}
        self._samples: dict[Hashable, Sample] = {}
        self._sampled = 0

    def sample(self, coordinates: Mapping[Space, Array], count: int) -> Sample:
        """As `Query.sample`. The parts of a formula are computed with it, and so are at hand for their own steps."""
        key = count, *[(dim, rows.tobytes()) for dim, rows in coordinates.items()]
        if (found := self._samples.get(key)) is None:
            self._sampled += count
            if self._sampled > _ROWS_IN_SAMPLES:
                self._samples, self._sampled = {}, count
            found = self._samples[key] = self._query.sample(coordinates, count)
        return found

    def subset(self, sample: Sample, places: Sequence[int]) -> Sample:
        """As `Query.subset`."""
        if len(places) == sample.count:
            return sample
        return self.sample({dim: rows[places] for dim, rows in sample.coordinates.items()}, len(places))

    def values(self, value: Value, sample: Sample) -> list[Plain]:
        """As `Query.read`."""
        type, coordinates = value.type, sample.coordinates
        dims = [dim for node in (value.node, *value.present) for dim in node.dims if dim in coordinates]
        rows = [coordinates[dim].tobytes() for dim in dims]
        key = value.node, value.present, type.kind, type.unit, type.table, sample.count, *dims, *rows
        if (found := self._values.get(key)) is None:
            self._make_room(sample.count)
            found = self._values[key] = self._query.read(value, sample)
        return found

    def names(self, sample: Sample, dims: Sequence[Space]) -> list[str]:
        """As `Query.names`."""
        tables = filter(None, map(self._query.table_of, dims))
        columns = [self._described(table, sample.coordinates[table.space].tolist()) for table in tables]
        if len(columns) == 1:
            return columns[0]
        return [row_name(names) for names in zip(*columns, strict=True)] if columns else [""] * sample.count

    def _described(self, table: Table, rows: list[int]) -> list[str]:
        known = self._names.setdefault(table.space, {})
        if new := [row for row in rows if row not in known]:
            known.update(zip(new, self._query.describe(table, np.array(new)), strict=True))
            self._make_room(len(new))
        return [known[row] for row in rows]

    def _make_room(self, count: int) -> None:
        self._kept += count
        if self._kept > _MOST_KEPT:
            self._values, self._names, self._kept = {}, {}, count
