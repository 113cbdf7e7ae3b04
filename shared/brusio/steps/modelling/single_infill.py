"""One infill on its own: its modulus from its first frequency, and the widths proposed for its strut."""

from brusio.api import v1 as pb
from brusio.documents.concrete_survey import bay_in
from brusio.documents.prefixes import MEGAPASCAL
from brusio.infills.plate import clamped_modulus
from brusio.infills.widths import strut_widths


def plate_modulus(wall: pb.EstimatePlateModulusRequest) -> pb.EstimatePlateModulusResponse:
    """The modulus of a plate, clamped on all four sides, that has the wall's first frequency."""
    modulus = clamped_modulus(wall.width_m, wall.height_m, wall.thickness_m, wall.density_kg_m3, wall.frequency_hz)
    return pb.EstimatePlateModulusResponse(clamped_modulus_mpa=modulus / MEGAPASCAL)


def widths_of(message: pb.Bay) -> pb.ListStrutWidthsResponse:
    """Each published proposal for the width of a bay's strut, as a share of its diagonal."""
    from brusio.documents.infilled_frame import width_message

    bay = bay_in(message)
    return pb.ListStrutWidthsResponse(
        widths=[width_message([width]) for width in strut_widths(bay)],
        relative_stiffness=bay.relative_stiffness,
        diagonal_m=bay.diagonal_m,
    )
