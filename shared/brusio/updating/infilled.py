"""Updating an infilled frame: its concrete, its mass, and the modulus and the strut's width of its infills."""

from collections.abc import Sequence

import numpy as np

from brusio.arrays import Floats
from brusio.infills.model import InfilledFrame
from brusio.infills.vibration import flexibility_of, modes_from, sensor_readings
from brusio.opensees import Call
from brusio.problems import InputError, suggestion
from brusio.survey import Sensor
from brusio.updating.parameters import Parameter, Quantity
from brusio.updating.space import SensedModes, combined_factor

_OF_INFILLS = (Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS)


class FrameSpace:
    """The `Space` of an infilled frame. Each new set of stiffnesses costs a run of OpenSees, so there is one start."""

    starts = 1

    def __init__(
        self, model: InfilledFrame, parameters: Sequence[Parameter], sensors: Sequence[Sensor], call: Call
    ) -> None:
        for parameter in parameters:
            if not _acts_on(parameter, model):
                raise InputError(f"the parameter '{parameter.name}' acts on nothing in this frame")
        self._model = model
        self._parameters = parameters
        self._call = call
        self._readings = sensor_readings(model, sensors)
        self._flexibilities: dict[bytes, Floats] = {}

    def learn(self, *points: Floats) -> None:
        """Do nothing, since the modes are exact everywhere."""

    def model(self, point: Floats) -> InfilledFrame:
        """The model with the factors of a point."""
        model = self._model

        def factor_on(quantity: Quantity, table: np.ndarray) -> Floats:
            return combined_factor(
                self._parameters, point, [quantity], lambda parameter: shares_of(parameter, model, table)
            )

        return model.scaled(
            concrete=factor_on(Quantity.MODULI, model.members),
            walls=factor_on(Quantity.MODULI, model.walls),
            infills=factor_on(Quantity.INFILL_MODULUS, model.infills),
            widths=factor_on(Quantity.STRUT_WIDTH, model.infills),
            mass=factor_on(Quantity.MASS, model.floors),
        )

    def modes(self, point: Floats) -> SensedModes:
        """All the modes of that model. Their participation is a share of the mass."""
        return self.modes_of(self.model(point))

    def modes_of(self, variant: InfilledFrame) -> SensedModes:
        """All the modes of any variant of the model that has its floors in the same places."""
        # The floors' masses do not enter the flexibility, so a change of mass alone needs no run.
        stiffnesses = variant.members.tobytes() + variant.walls.tobytes() + variant.infills.tobytes()
        if stiffnesses not in self._flexibilities:
            self._flexibilities[stiffnesses] = flexibility_of(variant, self._call)
        modes = modes_from(variant, self._flexibilities[stiffnesses])
        shapes = self._readings @ modes.vectors
        return SensedModes(modes.frequencies_hz, shapes.T, participation=modes.mass_ratios.sum(axis=1))


def shares_of(parameter: Parameter, model: InfilledFrame, table: np.ndarray) -> Floats:
    """1 for each row of a model's table on which a parameter acts, and 0 for the others.

    The parameter's `material` names a class of infill.
    """
    if parameter.quantity not in _OF_INFILLS and (parameter.material or parameter.axis is not None):
        raise InputError(
            f"in a frame, {parameter.quantity.value} can be updated by storey, not by material or direction"
        )
    chosen = np.ones(len(table), bool)
    if parameter.storey:
        chosen &= table["storey"] == parameter.storey
    if parameter.material:
        names = model.class_names
        if parameter.material not in names:
            raise InputError(f"no infill is of '{parameter.material}'; {suggestion(parameter.material, names)}")
        chosen &= table["infill_class"] == names.index(parameter.material)
    if parameter.axis is not None:
        lengths_along_axis = np.ptp(table["ends"][:, :, parameter.axis], axis=1)
        chosen &= lengths_along_axis > 0
    return chosen.astype(float)


def _acts_on(parameter: Parameter, model: InfilledFrame) -> bool:
    """Whether a parameter changes anything in the linear model."""
    tables = {
        Quantity.MODULI: model.members,
        Quantity.MASS: model.floors,
        Quantity.INFILL_MODULUS: model.infills,
    }
    if not model.as_shells:
        tables[Quantity.STRUT_WIDTH] = model.infills
    if parameter.quantity not in tables:
        return False
    return bool(shares_of(parameter, model, tables[parameter.quantity]).any())
