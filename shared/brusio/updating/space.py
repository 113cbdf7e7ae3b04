"""What the fit needs of a kind of structure: a model and its modes for any values of the parameters.

A point is an array with the logarithm of each parameter's factor, so the origin is the model as it was surveyed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from brusio.arrays import Floats
from brusio.updating.parameters import Parameter, Quantity

Model_co = TypeVar("Model_co", covariant=True)


class SensedModes(NamedTuple):
    """A model's modes as its sensors would show them.

    `shapes` is by mode and sensor. `participation` is each mode's participating mass along x and y together, in any
    unit.
    """

    frequencies_hz: Floats
    shapes: Floats
    participation: Floats


class Space(Protocol[Model_co]):
    """One structure at every point. `starts` is the number of fits from different points that it can afford."""

    starts: int

    def learn(self, *points: Floats) -> None:
        """Become exact at these points, if the modes are approximate."""

    def model(self, point: Floats) -> Model_co:
        """The model with the factors of a point."""

    def modes(self, point: Floats) -> SensedModes:
        """The lowest modes of that model."""


def combined_factor(
    parameters: Sequence[Parameter],
    point: Floats,
    quantities: Sequence[Quantity],
    shares_of: Callable[[Parameter], Floats],
) -> Floats:
    """The product of the factors on these quantities, for each part of a model. It is 1 if there are none.

    `shares_of` gives the power of a parameter's factor on each part.
    """
    logarithms = [
        value * shares_of(parameter)
        for parameter, value in zip(parameters, point, strict=True)
        if parameter.quantity in quantities
    ]
    return np.asarray(np.exp(sum(logarithms)))
