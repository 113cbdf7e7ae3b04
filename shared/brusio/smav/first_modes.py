"""Is the lowest mode kept along an axis really the first? A higher one can stand in for it, and take its mass.

At a few sensors a second mode looks just like the first, and drifts a tenth as much.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from brusio.catalogue.notices import warning
from brusio.catalogue.reasons import Reason, because, capitalised, phrase
from brusio.modal.comparison import real_shape
from brusio.modal.modes import Peak
from brusio.smav import torsion
from brusio.smav.criteria import Confirmation
from brusio.smav.doubts import Doubt
from brusio.smav.expansion import expand
from brusio.smav.limits import Structure
from brusio.smav.mode_use import REPEATS, ModeUse, horizontal_share, mass_ratios_of
from brusio.smav.model import AXES, ModalModel
from brusio.smav.storeys import SECOND_MODE_RATIO, floor_ordinates, has_unmeasured_floor, measured_floors

# Every threshold here is this project's own choice.
# A mode moves a building along some direction if it carries this share of the mass that way.
_MOVES_BUILDING = 0.25
# A building's own axes may lie askew, so each axis answers for the directions up to 45° from it.
_ANGLES_FROM_AXIS = np.radians(np.arange(-45, 46, 15))

# First periods, in s for each metre of height. The usual one is that of masonry and infilled frames under ambient
# vibration, from secondary sources, and its log deviation is taken as 0.3. A short one is one deviation below it. The
# shortest is 2.5 below, which is still above the 0.005 s/m of a usual building's second mode.
USUAL_PERIOD_S_M = 0.015
_SHORTEST_PERIOD_S_M = 0.007
_SHORT_PERIOD_S_M = 0.011
# The longest leaves room for an open storey. Bare frames and towers can be several times as flexible again.
_LONGEST_PERIOD_S_M = 0.07
_LONGEST_OTHER_PERIOD_S_M = 0.25
# The first modes of two directions are seldom this far apart, and a second mode lies near three times its first.
_FARTHEST_APART = 2.5
_FAR_APART = 1.6
# A shear building's third mode lies near 1.6 times its second.
_NEXT_MODE_RATIOS = (1.3, 2.0)
# A mode or a peak is lower than the supposed first mode if that has over this many times its frequency.
_CLEARLY_LOWER = 1.15
# A lower peak matters between these ratios, which reach past a cantilever's second mode at 6.3 times its first.
_LOWER_PEAK_RATIOS = (_CLEARLY_LOWER, 7.0)
# A steady peak is most likely a machine, so it matters only where the first mode of a second one would lie.
_LOWER_STEADY_PEAK_RATIOS = (2.3, 4.0)
# A mode with less of its power than this in the horizontal sensors is vertical, and has only noise along an axis.
_LEAST_HORIZONTAL_SHARE = 0.02
# In a first mode every floor above the one that moves most has at least this share of its motion.
_LEAST_UPPER_MOTION = 0.6
# One lesser sign of a second mode is not enough, since a true first mode can show any one of them.
_FEWEST_SIGNS = 2


def first_mode(model: ModalModel, axis: int) -> ModeUse | None:
    """The mode that is taken as the first along an axis, or None if the kept modes hardly move the building that way.

    Along each direction near the axis, the modes' mass ratios are summed from the lowest mode up. The one that brings
    the sum to `_MOVES_BUILDING` is that direction's first, and the highest of these is returned.
    """
    if model.mass_ratios[axis] < _MOVES_BUILDING:
        return None
    angles = axis * np.pi / 2 + _ANGLES_FROM_AXIS
    directions = np.array([np.cos(angles), np.sin(angles)])
    # By mode and direction.
    mass_ratios = (model.modal_loads @ directions) ** 2 / model.layout.survey.mass_kg
    has_been_moved = np.cumsum(mass_ratios, axis=0) >= _MOVES_BUILDING
    # A direction that is never moved gets mode 0, so it plays no part.
    first_by_direction = has_been_moved.argmax(axis=0)
    return model.kept[int(first_by_direction.max())]


def doubts_of(model: ModalModel, axis: int, structure: Structure, peaks: Sequence[Peak]) -> Iterator[Doubt]:
    """Each reason to doubt the first mode along an axis. `peaks` are those of the spectrum that no mode explains."""
    first = first_mode(model, axis)
    if first is None:
        return
    yield from _lower_modes(model, axis, first)
    yield from _lower_peaks(model, axis, first, structure, peaks)
    yield from _falling_shape(model, axis)
    # These three question the same frequency, from the strongest evidence to the weakest, so only one is told.
    doubt = (
        _implausible_period(model, axis, first, structure)
        or _far_from_the_first_across(model, axis, first)
        or _signs_of_a_second_mode(model, axis, first)
    )
    if doubt:
        yield doubt


def _may_not_be_first(cause: Reason, axis: int, confirmation: Confirmation | None = None) -> Doubt:
    notice = warning("first_mode_in_doubt", cause=capitalised(cause))
    return Doubt(cause, axes=(axis,), notice=notice, confirmation=confirmation)


def _height_m(model: ModalModel) -> float:
    return float(model.layout.survey.levels_m[-1])


def _longest_period_s(model: ModalModel, structure: Structure) -> float:
    return _height_m(model) * (_LONGEST_OTHER_PERIOD_S_M if structure is Structure.OTHER else _LONGEST_PERIOD_S_M)


def _lower_modes(model: ModalModel, axis: int, first: ModeUse) -> Iterator[Doubt]:
    for use in model.uses:
        # A mode that repeats a lower one's shape adds no direction.
        if use.is_kept or use.is_repeat or horizontal_share(model.layout, use.mode) < _LEAST_HORIZONTAL_SHARE:
            continue
        is_lower = first.mode.frequency_hz > _CLEARLY_LOWER * use.mode.frequency_hz
        if is_lower and use.mass_ratios[axis] >= _MOVES_BUILDING:
            cause = because(
                "lower_mode_left_out", lower_hz=use.mode.frequency_hz, axis=AXES[axis], first_hz=first.mode.frequency_hz
            )
            yield _may_not_be_first(cause, axis)


def _lower_peaks(
    model: ModalModel, axis: int, first: ModeUse, structure: Structure, peaks: Sequence[Peak]
) -> Iterator[Doubt]:
    for peak in peaks:
        least, most = _LOWER_STEADY_PEAK_RATIOS if peak.steady else _LOWER_PEAK_RATIOS
        if not least < first.mode.frequency_hz / peak.frequency_hz < most:
            continue
        if 1 / peak.frequency_hz > _longest_period_s(model, structure):
            continue
        motion = expand(model.layout, real_shape(peak.complex_shape)).motion
        if mass_ratios_of(model.layout, motion)[axis] >= _MOVES_BUILDING:
            cause = because("lower_peak", peak_hz=peak.frequency_hz, axis=AXES[axis], first_hz=first.mode.frequency_hz)
            yield _may_not_be_first(cause, axis)


def _falling_shape(model: ModalModel, axis: int) -> Iterator[Doubt]:
    """A first mode grows up the height. One that shrinks is a higher mode, or has a dead or weak sensor."""
    leading = model.leading(axis)
    floors = np.array(measured_floors(model, axis))
    ordinates = floor_ordinates(model, leading, axis)[floors - 1]
    is_above_largest = floors > floors[np.argmax(ordinates)]
    falls = is_above_largest & (ordinates < _LEAST_UPPER_MOTION * ordinates.max())
    if falls.any():
        floor = floors[np.argmax(falls)]
        cause = because("shape_falls", frequency_hz=leading.mode.frequency_hz, floor=floor, axis=AXES[axis])
        yield _may_not_be_first(cause, axis)


def _implausible_period(model: ModalModel, axis: int, first: ModeUse, structure: Structure) -> Doubt | None:
    height_m = _height_m(model)
    frequency_hz = first.mode.frequency_hz
    shortest_s = _SHORTEST_PERIOD_S_M * height_m
    longest_s = _longest_period_s(model, structure)
    if shortest_s <= 1 / frequency_hz <= longest_s:
        return None
    is_high = 1 / frequency_hz < shortest_s
    # A period typed as a frequency gives an enormous drift, which is no finding about the building.
    reads_as_period = not is_high and shortest_s <= frequency_hz <= longest_s
    usual_hz = 1 / (USUAL_PERIOD_S_M * height_m)
    setting = phrase("for_first_mode", axis=AXES[axis], height_m=height_m, usual_hz=usual_hz)
    if is_high:
        cause = because("frequency_very_high", frequency_hz=frequency_hz, setting=setting)
    elif reads_as_period:
        cause = because("frequency_very_low.reads_as_period", frequency_hz=frequency_hz, setting=setting)
    else:
        cause = because("frequency_very_low", frequency_hz=frequency_hz, setting=setting)
    return Doubt(
        cause,
        axes=(axis,),
        notice=warning("period_implausible", cause=capitalised(cause)),
        confirmation=Confirmation.PERIODS,
        voids_drift=reads_as_period,
    )


def _far_from_the_first_across(model: ModalModel, axis: int, first: ModeUse) -> Doubt | None:
    translations = (use for use in model.kept if sum(use.mass_ratios) >= _MOVES_BUILDING)
    lowest_translation = next(translations, first)
    ratio = first.mode.frequency_hz / lowest_translation.mode.frequency_hz
    if ratio > _FARTHEST_APART:
        return _may_be_second(first, axis, [phrase("sign_far_from_first_across", ratio=ratio)])
    return None


def _signs_of_a_second_mode(model: ModalModel, axis: int, first: ModeUse) -> Doubt | None:
    """Any two lesser signs are a doubt, unless the sensors show the whole shape, which then speaks for itself."""
    shows_rotation = torsion.is_measured(model)
    if shows_rotation and not has_unmeasured_floor(model, axis):
        return None
    frequency_hz = first.mode.frequency_hz
    lowest_hz = model.frequencies_hz[0]
    is_short = 1 / frequency_hz < _SHORT_PERIOD_S_M * _height_m(model)
    signs = []
    if is_short:
        signs.append(phrase("sign_high_for_height"))
    if frequency_hz > _FAR_APART * lowest_hz:
        signs.append(phrase("sign_far_from_lowest", ratio=frequency_hz / lowest_hz))
    # At one point on a floor a torsional mode repeats a shape too, so there it is a sign only beside a short period.
    if (shows_rotation or is_short) and _is_soon_repeated(model, first):
        signs.append(phrase("sign_soon_repeated"))
    return _may_be_second(first, axis, signs) if len(signs) >= _FEWEST_SIGNS else None


def _may_be_second(first: ModeUse, axis: int, signs: Sequence[str]) -> Doubt:
    cause = because(
        "may_be_higher_mode",
        axis=AXES[axis],
        frequency_hz=first.mode.frequency_hz,
        signs=phrase("sign_separator").join(signs),
        true_first_hz=first.mode.frequency_hz / SECOND_MODE_RATIO,
    )
    return _may_not_be_first(cause, axis, Confirmation.PERIODS)


def _is_soon_repeated(model: ModalModel, first: ModeUse) -> bool:
    """Whether a mode of the same shape follows as a third mode follows a second."""
    least, most = _NEXT_MODE_RATIOS
    return any(
        least < use.mode.frequency_hz / first.mode.frequency_hz < most
        and np.sum(use.motion * model.layout.masses * first.motion) ** 2 > REPEATS
        for use in model.uses
    )
