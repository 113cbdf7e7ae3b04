"""From a model to its pushovers."""

import numpy as np

from brusio.api import v1 as pb
from brusio.documents.actions import CodeSpectra
from brusio.documents.analyses import pushover_message
from brusio.documents.kinds import kind_of_model
from brusio.opensees import OpenSeesError
from brusio.problems import Progress, no_progress
from brusio.structures.damage import Damage
from brusio.structures.protocol import Structure
from brusio.structures.pushover import ALL_CASES, Pushover, PushoverCase


def push_all(structure: Structure, progress: Progress = no_progress) -> pb.Capacity:
    """The 24 pushovers, not yet assessed."""
    pushovers = structure.pushovers(ALL_CASES, progress)
    return pb.Capacity(analyses=map(pushover_message, pushovers))


def push_one(structure: Structure, case: PushoverCase) -> pb.Pushover:
    """One pushover. If OpenSees fails, the result says so, and the other cases go on."""
    try:
        (pushover,) = structure.pushovers([case], no_progress)
    except OpenSeesError as error:
        return failed_pushover(case, str(error))
    return pushover_message(pushover)


def failed_pushover(case: PushoverCase, cause: str) -> pb.Pushover:
    """A pushover that gave nothing: a flat curve, no panels, and the cause."""
    no_panels = np.zeros(0)
    empty = Pushover(
        case=case,
        roof_m=np.zeros(2),
        base_shear_n=np.zeros(2),
        participation=0,
        equivalent_mass_kg=0,
        damage=Damage(levels=no_panels.astype(int), in_flexure=no_panels, stiffnesses=no_panels),
        converged=False,
    )
    message = pushover_message(empty)
    message.failure = cause
    return message


def study_sensitivity(
    surveyed: pb.FrameModel,
    modes: pb.Modes,
    updating: pb.Updating | None,
    spectra: CodeSpectra,
    progress: Progress = no_progress,
) -> pb.Capacity:
    """A document that holds only the study, for the shape of the first of `spectra`, which is the strongest.

    With no `updating`, there is no side after calibration.
    """
    strongest = next(iter(spectra.values()))
    variants = kind_of_model(surveyed).calibration.variants(surveyed, modes, updating, strongest, progress)
    return pb.Capacity(sensitivity=variants)
