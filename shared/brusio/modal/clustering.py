"""Reading a stabilisation diagram: poles that recur from order to order are gathered into candidates.

A mode gives nearly the same pole in a model of any order that is large enough, while the poles that fit noise move.
The thresholds are this project's own.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brusio.arrays import Complexes, Flags, Floats, Integers
from brusio.modal.ssi import Poles

LEAST_PERSISTENCE = 0.3
"""The share of the model orders that must hold a pole for it to be stable.

It is well under a half, because a weak mode appears only at the higher orders, once the strong ones are fitted.
"""

# Poles with more damping than this, of either sign, are not clustered. It is well above what a mode may have, so that
# a broad hump still becomes a candidate and is rejected with a reason.
_MOST_CLUSTERED_DAMPING = 0.25
# Two poles are neighbours if they are closer than a fixed share of the frequency plus a part of the half-width.
# The second term is there because a broad peak fixes its pole less sharply.
_NEIGHBOUR_DISTANCE = 0.002
_NEIGHBOUR_HALF_WIDTHS = 0.35
# Their shapes must agree too, or two modes of nearly one frequency would fall into one cluster.
_NEIGHBOUR_MAC = 0.85
# A neighbour supports a pole by 1 if they coincide, and by this much at the greatest distance.
_LEAST_SUPPORT = 0.5
# A pole that recurs at fewer orders than this is a coincidence, and is not even listed as rejected.
_FEWEST_ORDERS = 4
# A pole is its own neighbour, so one with less support than this has too few neighbours to seed a cluster.
_LEAST_SEED_SUPPORT = _FEWEST_ORDERS * _LEAST_SUPPORT
# The diagram leaves out poles with more damping than this, which would only clutter it.
_MOST_DRAWN_DAMPING = 0.2


@dataclass(frozen=True, eq=False)
class Cluster:
    """One pole from each of several orders: a candidate for a mode.

    `members` are their indices among all the poles, the nearest to their median first. The frequency and the damping
    ratio are that median's. `persistence` is the share of the model orders that hold a member. `scatter` is the
    members' median distance from the median, as a share of the frequency.
    """

    members: Integers
    frequency_hz: float
    damping_ratio: float
    persistence: float
    scatter: float


def find_clusters(poles: Poles) -> list[Cluster]:
    """The clusters among the poles, the most persistent first.

    The pole with most support from its neighbours seeds a cluster, which takes the nearest of them at each order.
    All its neighbours are then used up. That is repeated until no pole has enough support left.
    """
    eligible = np.flatnonzero(np.abs(poles.damping_ratios) < _MOST_CLUSTERED_DAMPING)
    distances = _distances(poles, eligible)
    are_neighbours = (distances < 1) & _are_alike(poles.shapes[eligible])
    support_from = np.where(are_neighbours, 1 - (1 - _LEAST_SUPPORT) * distances, 0.0)
    support = support_from.sum(axis=1)

    clusters = []
    while len(eligible) and support.max() >= _LEAST_SEED_SUPPORT:
        seed = int(np.argmax(support))
        neighbours = np.flatnonzero(support_from[seed])
        neighbours = neighbours[np.argsort(distances[seed, neighbours])]
        members = _nearest_of_each_order(poles, nearest_first=eligible[neighbours])
        if len(members) >= _FEWEST_ORDERS:
            clusters.append(_cluster_of(poles, members))

        # Poles that are used up give no more support (columns), and get none (rows).
        support -= support_from[:, neighbours].sum(axis=1)
        support_from[:, neighbours] = 0
        taken = np.append(neighbours, seed)
        support[taken] = 0
        support_from[taken] = 0
    return sorted(clusters, key=lambda cluster: -cluster.persistence)


def stabilisation_diagram(poles: Poles, clusters: Sequence[Cluster], range_hz: tuple[float, float]) -> Floats:
    """A row for each pole in a range: its frequency in Hz, its damping ratio, its order, and 1 if stable or else 0.

    The order is given as is customary, in real states: two for each mode.
    """
    stable = np.zeros(len(poles.orders))
    for cluster in clusters:
        stable[cluster.members] = cluster.persistence >= LEAST_PERSISTENCE
    table = np.column_stack([poles.frequencies_hz, poles.damping_ratios, 2 * poles.orders, stable])
    in_range = (poles.frequencies_hz >= range_hz[0]) & (poles.frequencies_hz < range_hz[1])
    return table[in_range & (np.abs(poles.damping_ratios) < _MOST_DRAWN_DAMPING)]


def _places(poles: Poles, indices: Integers) -> Complexes:
    """Poles as ln f + iξ. In that plane a change of 1 % in frequency is as far as one of 0.01 in damping ratio."""
    return np.asarray(np.log(poles.frequencies_hz[indices]) + 1j * poles.damping_ratios[indices])


def _distances(poles: Poles, indices: Integers) -> Floats:
    """From each pole (row) to each other (column), over the greatest distance that the first allows a neighbour."""
    places = _places(poles, indices)
    allowed = _NEIGHBOUR_DISTANCE + _NEIGHBOUR_HALF_WIDTHS * np.abs(poles.damping_ratios[indices])
    return np.asarray(np.abs(places[:, None] - places) / allowed[:, None])


def _are_alike(shapes: Complexes) -> Flags:
    """For each pair of rows, whether their MAC is high enough for neighbours."""
    unit_shapes = shapes / np.maximum(np.linalg.norm(shapes, axis=1, keepdims=True), 1e-30)
    return np.asarray(np.abs(unit_shapes.conj() @ unit_shapes.T) ** 2 > _NEIGHBOUR_MAC)


def _nearest_of_each_order(poles: Poles, nearest_first: Integers) -> Integers:
    """One model has one pole for a mode, so no order may count twice towards a cluster's persistence."""
    _, firsts = np.unique(poles.orders[nearest_first], return_index=True)
    return nearest_first[firsts]


def _cluster_of(poles: Poles, members: Integers) -> Cluster:
    places = _places(poles, members)
    centre = np.median(places.real) + 1j * np.median(places.imag)
    from_centre = np.abs(places - centre)
    return Cluster(
        members=members[np.argsort(from_centre)],
        frequency_hz=float(np.exp(centre.real)),
        damping_ratio=float(centre.imag),
        persistence=len(members) / int(poles.orders.max()),
        scatter=float(np.median(from_centre)),
    )
