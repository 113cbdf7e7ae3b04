"""Infills on their own: a strut from the files of cyclic tests, and the drift that a building's infills allow."""

from brusio.api import v1 as pb
from brusio.documents.concrete_survey import bay_in
from brusio.infills.plate import clamped_modulus
from brusio.infills.widths import strut_widths


def plate_modulus(wall: pb.EstimatePlateModulusRequest) -> pb.EstimatePlateModulusResponse:
    modulus = clamped_modulus(wall.width_m, wall.height_m, wall.thickness_m, wall.density_kg_m3, wall.frequency_hz)
    return pb.EstimatePlateModulusResponse(clamped_modulus_mpa=modulus / 1e6)


def widths_of(message: pb.Bay) -> pb.ListStrutWidthsResponse:
    from brusio.documents.infilled_frame import width_message

    bay = bay_in(message)
    widths = [width_message([width]) for width in strut_widths(bay)]
    return pb.ListStrutWidthsResponse(
        widths=widths, relative_stiffness=bay.relative_stiffness, diagonal_m=bay.diagonal_m
    )
