"""A monitored building's observations, kept by the day, each day in the order of the modes that were tracked then."""

from collections.abc import Iterable

import numpy as np

from brusio.api import v1 as pb
from brusio.modal.comparison import mac
from brusio.monitoring.tracking import LEAST_MAC, MOST_TRACKED
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import ArtifactStore


def observations_on(
    platform: Platform, tenant: str, building_id: str, days: Iterable[int], reference: str
) -> list[pb.Observation]:
    """In the order of a reference's modes."""
    kept = (platform.table(tables.HISTORY, tenant).get(f"{building_id}/{day}") for day in days)
    return [one for day in kept if day for one in in_order_of(platform.artifacts(tenant), day, reference)]


def in_order_of(artifacts: ArtifactStore, day: pb.Observations, reference: str) -> list[pb.Observation]:
    """When the tracked modes have been replaced, each new one takes over the past of the old one with its shape."""
    if day.reference == reference:
        return list(day.observations)
    old, new = (artifacts.get(digest, pb.Modes) for digest in (day.reference, reference))
    shapes, columns = _shapes(old, new), list[int | None]()
    for shape in _shapes(new, new):
        alike = (n for n, other in enumerate(shapes) if n not in columns and mac(shape, other) >= LEAST_MAC)
        columns.append(next(alike, None))
    for one in day.observations:
        for values in (one.frequencies_hz, one.expected_hz):
            values[:] = [0.0 if column is None else values[column] for column in columns]
    return list(day.observations)


def _shapes(modes: pb.Modes, on: pb.Modes) -> list[np.ndarray]:
    return [np.array([mode.shape.get(name, np.nan) for name in on.channels]) for mode in modes.modes[:MOST_TRACKED]]
