"""Filters and orders over a fleet's results, prepared once so that each page of a nation's table costs little."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import compute

from brusio.api import v1 as pb
from brusio.documents.fleet_rows import VERDICTS
from brusio.documents.messages import FieldError
from brusio.problems import suggestion

Positions = NDArray[np.intp]
"""The places of some rows in the table, from 0."""

Mask = NDArray[np.bool_]
"""One value for each row of the table."""

_SORTABLE = [field.name for field in pb.FleetRow.DESCRIPTOR.fields if not field.is_repeated]
_SEARCHED = ("building_id", "name")


class FleetIndex:
    """A table in order of rank, as `table_of` makes it, with what its filters compare. Any thread may use it."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table.combine_chunks()
        actions = table["action"].unique().drop_null().to_pylist()
        self._with_action = {action: _equal(table["action"], action) for action in actions}
        self._with_verdict = {verdict: _equal(table["verdict"], verdict) for verdict in VERDICTS}
        # A position that is unknown becomes NaN, which lies within no bounds.
        self._longitudes = table["longitude"].to_numpy()
        self._latitudes = table["latitude"].to_numpy()
        self._lower_case_texts = [compute.utf8_lower(table[name]) for name in _SEARCHED]
        self._orders: dict[tuple[str, str], Positions] = {}

    def positions(self, chosen: pb.RowFilter, order_by: str = "") -> Positions:
        """The rows that a filter keeps, in order of a field, or of rank.

        Equal rows stay in order of rank, and what is unknown comes last either way.
        """
        kept = self._kept(chosen)
        if not order_by:
            return np.flatnonzero(kept)
        order = self._order(order_by)
        return order[kept[order]]

    def filtered(self, chosen: pb.RowFilter) -> pa.Table:
        """The rows that a filter keeps, in order of rank."""
        kept = self._kept(chosen)
        return self.table if kept.all() else self.table.filter(kept)

    def _kept(self, chosen: pb.RowFilter) -> Mask:
        self._check(chosen)
        kept = np.ones(len(self.table), bool)
        if chosen.verdicts:
            kept &= np.any([self._with_verdict[verdict] for verdict in set(chosen.verdicts)], axis=0)
        if chosen.action:
            # A building that failed has no action, and must not vanish from the list of any.
            kept &= self._with_action[chosen.action] | self._with_verdict["failed"]
        if chosen.bounds:
            west, south, east, north = chosen.bounds
            kept &= (west <= self._longitudes) & (self._longitudes <= east)
            kept &= (south <= self._latitudes) & (self._latitudes <= north)
        if chosen.text:
            kept &= self._holding(chosen.text)
        return kept

    def _check(self, chosen: pb.RowFilter) -> None:
        for word in chosen.verdicts:
            if word not in VERDICTS:
                raise FieldError("filter.verdicts", f"unknown value '{word}'; {suggestion(word, VERDICTS)}")
        if len(chosen.bounds) not in (0, 4):
            raise FieldError("filter.bounds", "give west, south, east and north")
        if chosen.action and chosen.action not in self._with_action:
            nearest = suggestion(chosen.action, list(self._with_action))
            raise FieldError("filter.action", f"the run has no action '{chosen.action}'; {nearest}")

    def _holding(self, text: str) -> Mask:
        """The rows whose id or name holds a text, in any letter case."""
        wanted = compute.utf8_lower(text).as_py()
        found = np.zeros(len(self.table), bool)
        for texts in self._lower_case_texts:
            found |= _mask_of(compute.match_substring(texts, wanted))
        return found

    def _order(self, order_by: str) -> Positions:
        name, _, way = order_by.partition(" ")
        if name not in _SORTABLE or way not in ("", "desc"):
            raise FieldError("order_by", f"cannot order by '{order_by}'; {suggestion(name, _SORTABLE)}")
        if (name, way) not in self._orders:
            # Arrow's sort is stable, so equal rows keep their rank.
            order = compute.array_sort_indices(self.table[name], order="descending" if way else "ascending")
            self._orders[name, way] = order.to_numpy().astype(np.intp)
        return self._orders[name, way]


def _equal(column: pa.ChunkedArray, value: str) -> Mask:
    return _mask_of(compute.equal(column, value))


def _mask_of(answers: pa.ChunkedArray) -> Mask:
    """An empty cell answers no."""
    return np.asarray(answers.fill_null(False).to_numpy(), bool)
