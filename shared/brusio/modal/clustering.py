"""Reading a stabilisation diagram: poles that recur from order to order are gathered into candidates."""

from dataclasses import dataclass

import numpy as np

from brusio.arrays import Integers
from brusio.modal.ssi import Poles

_MOST_DAMPING = 0.25
_LEAST_MAC = 0.85
_FEWEST_ORDERS = 4


@dataclass(frozen=True, eq=False)
class Cluster:
    """One pole from each of several orders, the nearest to their median first. `scatter` is relative, like damping."""

    members: Integers
    frequency_hz: float
    damping_ratio: float
    persistence: float
    scatter: float


def find_clusters(poles: Poles) -> list[Cluster]:
    """Clusters in falling order of the share of model orders that hold them."""
    index = np.flatnonzero(np.abs(poles.damping_ratios) < _MOST_DAMPING)
    frequency, damping, orders = poles.frequencies_hz[index], poles.damping_ratios[index], poles.orders[index]
    place = np.log(frequency) + 1j * damping
    # A broad peak fixes its pole less sharply, so the tolerance grows with the damping.
    distance = np.abs(place[:, None] - place) / (0.002 + 0.35 * np.abs(damping)[:, None])
    shapes = poles.shapes[index] / np.maximum(np.linalg.norm(poles.shapes[index], axis=1, keepdims=True), 1e-30)
    near = (distance < 1) & (np.abs(shapes.conj() @ shapes.T) ** 2 > _LEAST_MAC)
    closeness = np.where(near, 1 - 0.5 * distance, 0.0)
    clusters = []
    support = closeness.sum(axis=1)
    while len(index) and support.max() >= _FEWEST_ORDERS / 2:
        seed = int(np.argmax(support))
        found = np.flatnonzero(closeness[seed])
        found = found[np.argsort(distance[seed, found])]
        members = found[np.unique(orders[found], return_index=True)[1]]
        support -= closeness[:, found].sum(axis=1)
        support[found] = support[seed] = closeness[found] = closeness[:, found] = closeness[seed] = 0
        if len(members) >= _FEWEST_ORDERS:
            centre = np.median(place[members].real) + 1j * np.median(place[members].imag)
            members = members[np.argsort(np.abs(place[members] - centre))]
            persistence = len(members) / int(poles.orders.max())
            scatter = float(np.median(np.abs(place[members] - centre)))
            clusters.append(
                Cluster(index[members], np.exp(centre.real).item(), centre.imag.item(), persistence, scatter)
            )
    return sorted(clusters, key=lambda cluster: -cluster.persistence)
