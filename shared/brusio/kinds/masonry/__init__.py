"""Unreinforced masonry, modelled as an equivalent frame."""

from typing import TYPE_CHECKING

# The type checker holds each module to its protocol.
if TYPE_CHECKING:
    from brusio.documents.kinds import Calibration, Description, Modelling
    from brusio.kinds.masonry import calibration, description, figures, modelling
    from brusio.report.model_section import Figures

    _MODULES: tuple[Description, Modelling, Calibration, Figures] = (description, modelling, calibration, figures)
