"""Results as JSON objects, and those as readable summaries."""

from collections.abc import Iterator
from typing import Any

from brusio.api import v1 as pb
from brusio.cli.output import shown, table
from brusio.documents.messages import to_json
from brusio.documents.mode_files import modes_as_csv, modes_as_uff
from brusio.documents.operations import basis_name, findings_of
from brusio.smav.verdict import chance


def results_json(results: pb.Operation) -> dict[str, Any]:
    """One flat object: the modes' fields, then the assessment's, with each mode's use beside its other figures."""
    found = to_json(results.modes)
    for mode in found["modes"]:
        for key in ("shape", "shape_imaginary"):
            mode[key] = {channel: mode[key].get(channel) for channel in found["channels"]}
    if results.HasField("assessment"):
        assessment = to_json(results.assessment)
        for mode, use in zip(found["modes"], assessment.pop("modes"), strict=True):
            mode.update(use)
        found = {"results": assessment["results"]} | found | assessment
    del found["id"]
    if results.id:
        found = (
            {"building": results.building_id}
            | found
            | {"operation": results.id, "artifacts": to_json(results.artifacts)}
        )
    return found


def modes_file(modes: pb.Modes, suffix: str) -> bytes:
    return modes_as_csv(modes) if suffix.lower() == ".csv" else modes_as_uff(modes)


def summary(found: dict[str, Any]) -> Iterator[str]:
    if "results" in found:
        yield from verdicts(found)
    if found["modes"] or found["setups"]:
        yield "Modes" if found["modes"] else "No mode was found."
        yield from _modes(found["modes"]) if found["modes"] else ()
    for floor in found["floors"]:
        if floor["verdict"] != "cannot_tell":
            yield f"Floor {floor['storey']} is {floor['verdict'].replace('_', ' ')}."
    if stiffness := found["floor_stiffness"]:
        yield stiffness_line(stiffness)
    for ratio in (ratio for setup in found["setups"] for ratio in setup["spectral_ratios"]):
        peak = (
            f"a peak of {ratio['peak_ratio']:.1f} at {ratio['peak_hz']:.2f} Hz" if ratio["peak_hz"] else "no clear peak"
        )
        yield f"The horizontal-to-vertical ratio at {ratio['channels'][2]} has {peak}."
    for wall in found["walls"]:
        yield f"Wall {wall['name']}"
        waves = [
            f"{shown(one['half_waves_along'], 'g')}, {shown(one['half_waves_up'], 'g')} half-waves"
            for one in wall["modes"]
        ]
        yield from _modes([one["mode"] | {"kind": kind} for one, kind in zip(wall["modes"], waves, strict=True)])


def stiffness_line(stiffness: dict[str, Any]) -> str:
    return (
        f"Floor shear stiffness is about {stiffness['shear_stiffness_n_m']:.3g} N/m: a starting value, which errs high."
    )


def verdicts(found: dict[str, Any]) -> Iterator[str]:
    """A table of the actions, and then why each that does not pass does not, and its class's damage grades."""
    results = found["results"]
    yield f"Verdict for {found['building']}"
    yield from table(
        ("Action", "Verdict", "Drift %", "Limit %", "Frequency ratio", "Chance operational", "Rests on"),
        (
            (
                result["action"],
                result["verdict"].replace("_", " ").upper(),
                shown(result["max_interstorey_drift"], ".3f", 100),
                shown(None if result["rests_on"] == "class" else result["drift_limit"], ".3f", 100),
                shown(result["frequency_ratio"], ".2f"),
                chance(result["probability_operational"]) or "-",
                basis_name(result["rests_on"]),
            )
            for result in results
        ),
    )
    for result in results:
        if result["verdict"] != "operational":
            yield from (f"  {result['action']}, {finding}." for finding in findings_of(result))
        if grades := result["damage_grade_probabilities"]:
            shares = ", ".join(f"{100 * share:.0f}" for share in grades)
            yield f"  {result['action']}: by its class, the chances of damage grades 0 to 5 are {shares} %."
    if any(result["verdict"] == "cannot_tell" for result in results):
        yield "  CANNOT TELL is not a finding that the building is safe."
    yield ""


def _modes(modes: list[dict[str, Any]]) -> list[str]:
    def both(value: float | None, deviation: float | None, form: str, scale: float) -> str:
        return shown(value, form, scale) + (f" ± {shown(deviation, form, scale)}" if deviation else "")

    rows = [
        [
            str(number),
            both(mode["frequency_hz"], mode["frequency_std_hz"], ".3f", 1),
            both(mode["damping_ratio"], mode["damping_std"], ".2f", 100),
            (mode["kind"] or "").replace("_", " "),
            f"{mode['mass_ratio_x']:.2f}, {mode['mass_ratio_y']:.2f}"
            if mode.get("used")
            else "left out"
            if "used" in mode
            else "",
        ]
        for number, mode in enumerate(modes, 1)
    ]
    return table(
        (
            "",
            "Frequency Hz",
            "Damping %",
            "Kind" * any(row[3] for row in rows),
            "Mass x, y" * any(row[4] for row in rows),
        ),
        rows,
    )
