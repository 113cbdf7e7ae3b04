"""The horizontal elastic spectrum of Eurocode 8 (EN 1998-1:2004, §3.2.2.2)."""

from brusio.hazard.spectra import CodeSpectrum
from brusio.problems import InputError
from brusio.signals.units import GRAVITY

# Tables 3.2 and 3.3: S, TB, TC and TD by spectrum type and ground type.
_PARAMETERS = {
    (1, "A"): (1.00, 0.15, 0.40, 2.0),
    (1, "B"): (1.20, 0.15, 0.50, 2.0),
    (1, "C"): (1.15, 0.20, 0.60, 2.0),
    (1, "D"): (1.35, 0.20, 0.80, 2.0),
    (1, "E"): (1.40, 0.15, 0.50, 2.0),
    (2, "A"): (1.00, 0.05, 0.25, 1.2),
    (2, "B"): (1.35, 0.05, 0.25, 1.2),
    (2, "C"): (1.50, 0.10, 0.25, 1.2),
    (2, "D"): (1.80, 0.10, 0.30, 1.2),
    (2, "E"): (1.60, 0.05, 0.25, 1.2),
}
# The plateau over the peak ground acceleration, at 5 % damping.
_AMPLIFICATION = 2.5


def eurocode8_spectrum(ag_g: float, soil: str, spectrum_type: int = 1) -> CodeSpectrum:
    """The spectrum of type 1 or 2, on a soil from A to E.

    `ag_g` is the design acceleration on rock, with the importance factor and any topographic factor in it.
    """
    if (spectrum_type, soil.upper()) not in _PARAMETERS:
        raise InputError(
            f"Eurocode 8 has spectra of type 1 and 2 for soils A to E, not type {spectrum_type} for '{soil}'"
        )
    soil_factor, tb_s, tc_s, td_s = _PARAMETERS[spectrum_type, soil.upper()]
    return CodeSpectrum(
        peak_m_s2=ag_g * GRAVITY * soil_factor, amplification=_AMPLIFICATION, tb_s=tb_s, tc_s=tc_s, td_s=td_s
    )
