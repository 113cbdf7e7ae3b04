"""Reading a monitored building's observations. They are kept by the day, in the order of the modes tracked then."""

from collections.abc import Iterable

from brusio.api import v1 as pb
from brusio.documents.observations import reorder
from brusio.runtime.messaging import tables
from brusio.runtime.platform import Platform
from brusio.runtime.storage.artifacts import ArtifactStore


def day_name(building_id: str, day: int) -> str:
    """The name in the table of histories of one building's day, which is counted from 1970."""
    return f"{building_id}/{day}"


def observations_on(
    platform: Platform, tenant: str, building_id: str, days: Iterable[int], reference_id: str
) -> list[pb.Observation]:
    """The observations of some days, each in the order of one reference's modes."""
    table = platform.table(tables.HISTORY, tenant)
    artifacts = platform.artifacts(tenant)
    observations = []
    for day in days:
        stored = table.get(day_name(building_id, day))
        if stored is not None:
            observations += in_order_of(artifacts, stored, reference_id)
    return observations


def in_order_of(artifacts: ArtifactStore, day: pb.Observations, reference_id: str) -> list[pb.Observation]:
    """One day's observations, in the order of a reference's modes. If that is not the day's own, `day` is changed."""
    if day.reference != reference_id:
        old = artifacts.get(day.reference, pb.Modes)
        new = artifacts.get(reference_id, pb.Modes)
        reorder(day.observations, old, new)
    return list(day.observations)
