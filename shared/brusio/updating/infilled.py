"""Updating an infilled frame: its concrete, its infills class by class, and the width of its struts."""

from collections.abc import Sequence

import numpy as np

from brusio.arrays import Floats
from brusio.infills.model import InfilledFrame
from brusio.infills.vibration import flexibility_of, modes_from, sensor_readings
from brusio.opensees import Call
from brusio.problems import InputError, suggestion
from brusio.survey import Sensor
from brusio.updating.parameters import Parameter, Quantity

_OF_INFILLS = (Quantity.STRUT_WIDTH, Quantity.INFILL_MODULUS)


def shares_of(parameter: Parameter, model: InfilledFrame, table: np.ndarray) -> Floats:
    """1 for each row of a table on which a parameter acts. Its `material` names a class of infill."""
    chosen = np.ones(len(table), bool) & (not parameter.storey or table["storey"] == parameter.storey)
    if (parameter.material or parameter.axis is not None) and parameter.quantity not in _OF_INFILLS:
        raise InputError(
            f"in a frame, {parameter.quantity.value} can be updated by storey, not by material or direction"
        )
    if parameter.material:
        if parameter.material not in model.class_names:
            raise InputError(
                f"no infill is of '{parameter.material}'; {suggestion(parameter.material, model.class_names)}"
            )
        chosen &= table["infill_class"] == model.class_names.index(parameter.material)
    if parameter.axis is not None:
        chosen &= np.ptp(table["ends"][:, :, parameter.axis], axis=1) > 0
    return chosen.astype(float)


class FrameSpace:
    """A frame's modes for any parameters. Each set of stiffnesses costs a run of OpenSees, so there is one start."""

    starts = 1

    def __init__(
        self, model: InfilledFrame, parameters: Sequence[Parameter], sensors: Sequence[Sensor], call: Call
    ) -> None:
        tables = dict.fromkeys(_OF_INFILLS, model.infills) | {
            Quantity.MODULI: model.members,
            Quantity.MASS: model.floors,
        }
        for one in parameters:
            unused = one.quantity not in tables or (one.quantity is Quantity.STRUT_WIDTH and model.as_shells)
            if unused or not shares_of(one, model, tables[one.quantity]).any():
                raise InputError(f"the parameter '{one.name}' acts on nothing in this frame")
        self._model, self._parameters, self._call = model, parameters, call
        self._readings, self._known = sensor_readings(model, sensors), dict[bytes, Floats]()

    def learn(self, *points: Floats) -> None:
        """Its modes are exact everywhere."""

    def model(self, point: Floats) -> InfilledFrame:
        def factor(quantity: Quantity, table: np.ndarray) -> Floats:
            pairs = zip(self._parameters, point, strict=True)
            return np.asarray(
                np.exp(sum(value * shares_of(one, model, table) for one, value in pairs if one.quantity is quantity))
            )

        model = self._model
        return model.scaled(
            concrete=factor(Quantity.MODULI, model.members),
            walls=factor(Quantity.MODULI, model.walls),
            infills=factor(Quantity.INFILL_MODULUS, model.infills),
            widths=factor(Quantity.STRUT_WIDTH, model.infills),
            mass=factor(Quantity.MASS, model.floors),
        )

    def modes(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        return self.modes_of(self.model(point))

    def modes_of(self, model: InfilledFrame) -> tuple[Floats, Floats, Floats]:
        if (
            key := b"".join(table.tobytes() for table in (model.members, model.walls, model.infills))
        ) not in self._known:
            self._known[key] = flexibility_of(model, self._call)
        modes = modes_from(model, self._known[key])
        return modes.frequencies_hz, (self._readings @ modes.vectors).T, modes.mass_ratios.sum(axis=1)
