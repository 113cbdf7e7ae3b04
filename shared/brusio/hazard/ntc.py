"""The Italian building code's seismic action (NTC 2018, §2.4 and §3.2)."""

import math

from brusio.hazard.spectra import CodeSpectrum
from brusio.problems import InputError, suggestion
from brusio.signals.units import GRAVITY

# Table 3.2.IV: Ss = a − b·F0·ag/g within its bounds, and Cc = c·Tc*^d.
_SOILS = {
    #      a     b    least most   c     d
    "A": (1.00, 0.00, 1.0, 1.0, 1.00, 0.00),
    "B": (1.40, 0.40, 1.0, 1.2, 1.10, -0.20),
    "C": (1.70, 0.60, 1.0, 1.5, 1.05, -0.33),
    "D": (2.40, 1.50, 0.9, 1.8, 1.25, -0.50),
    "E": (2.00, 1.10, 1.0, 1.6, 1.15, -0.40),
}
# The topographic factor ST of each category.
_TOPOGRAPHIES = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
# The probability P that the action of each limit state is exceeded within the reference period.
_EXCEEDANCE = {"SLO": 0.81, "SLD": 0.63, "SLV": 0.10, "SLC": 0.05}
# The coefficient CU of each class of use, which turns the nominal life VN into the reference period.
_USE_COEFFICIENTS = {"I": 0.7, "II": 1.0, "III": 1.5, "IV": 2.0}
_SHORTEST_REFERENCE_YEARS = 35
USUAL_NOMINAL_LIFE_YEARS = 50
# The range of the national hazard grid.
_SHORTEST_RETURN_YEARS = 30
_LONGEST_RETURN_YEARS = 2475


def ntc_spectrum(ag_g: float, f0: float, tc_star_s: float, soil: str, topography: str = "T1") -> CodeSpectrum:
    """The horizontal elastic spectrum, from the three hazard parameters on rock.

    Its corners are at TC = Cc·Tc*, TB = TC/3 and TD = 4·ag/g + 1.6 s.
    """
    a, b, least, most, c, d = _SOILS[_known(soil, list(_SOILS), "soil")]
    soil_factor = min(most, max(least, a - b * f0 * ag_g))
    topographic_factor = _TOPOGRAPHIES[_known(topography, list(_TOPOGRAPHIES), "topography")]
    tc_s = c * tc_star_s**d * tc_star_s
    return CodeSpectrum(
        peak_m_s2=ag_g * GRAVITY * soil_factor * topographic_factor,
        amplification=f0,
        tb_s=tc_s / 3,
        tc_s=tc_s,
        td_s=4 * ag_g + 1.6,
    )


def return_period_years(
    limit_state: str, nominal_life_years: float = USUAL_NOMINAL_LIFE_YEARS, use_class: str = "II"
) -> float:
    """TR = −VN·CU / ln(1 − P), with VN·CU at least 35 years, within the range of the national grid."""
    use_coefficient = _USE_COEFFICIENTS[_known(use_class, list(_USE_COEFFICIENTS), "use class")]
    exceedance = _EXCEEDANCE[_known(limit_state, list(_EXCEEDANCE), "limit state")]
    reference_years = max(_SHORTEST_REFERENCE_YEARS, nominal_life_years * use_coefficient)
    years = -reference_years / math.log(1 - exceedance)
    return min(_LONGEST_RETURN_YEARS, max(_SHORTEST_RETURN_YEARS, years))


def _known(word: str, choices: list[str], what: str) -> str:
    if word.upper() not in choices:
        raise InputError(f"unknown {what} '{word}'; {suggestion(word, choices)}")
    return word.upper()
