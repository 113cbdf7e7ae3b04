"""Fragility curves as OpenQuake's NRML 0.5."""

import math
import re
from xml.etree import ElementTree

from brusio.api import v1 as pb
from brusio.problems import InputError


def fragility_nrml(building_id: str, chart: pb.ControlChart) -> bytes:
    """Only the grades that have a curve are limit states. OpenQuake wants each curve's own mean and deviation."""
    curves = {f"dg{one.grade}": one.fragility for one in chart.grades if one.HasField("fragility")}
    if not curves:
        raise InputError("the campaign gave no fragility curve; run more records, or a wider range of intensities")
    root = ElementTree.Element("nrml", xmlns="http://openquake.org/xmlns/nrml/0.5")
    model = ElementTree.SubElement(
        root, "fragilityModel", id="brusio", assetCategory="buildings", lossCategory="structural"
    )
    ElementTree.SubElement(model, "description").text = (
        f"{'EMS-98 grades' if chart.damage_scale == pb.DAMAGE_SCALE_EMS98 else 'Infill limit states'} "
        f"of {building_id}, from {len(chart.runs)} simulated earthquakes"
    )
    ElementTree.SubElement(model, "limitStates").text = " ".join(curves)
    taxonomy = re.sub(r"[^A-Za-z0-9_-]", "_", building_id)
    function = ElementTree.SubElement(model, "fragilityFunction", id=taxonomy, format="continuous", shape="logncdf")
    intensities = [run.intensity_g for run in chart.runs]
    limits = {"minIML": f"{min(intensities) / 10:.4g}", "maxIML": f"{3 * max(intensities):.4g}"}
    ElementTree.SubElement(function, "imls", limits, imt=f"SA({chart.period_s:.3g})")
    for state, curve in curves.items():
        mean = curve.median * math.exp(curve.log_std**2 / 2)
        ElementTree.SubElement(
            function,
            "params",
            ls=state,
            mean=f"{mean:.6g}",
            stddev=f"{mean * math.sqrt(math.expm1(curve.log_std**2)):.6g}",
        )
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
