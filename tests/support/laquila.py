"""L'Aquila's surveyed masonry buildings as a fleet, with assumed storeys and periods, against the damage of 2009.

The survey and the shaking are from Bodenmann, Baker and Stojadinovic's BayesFrag, after Da.D.O.
"""

import csv
from dataclasses import dataclass

import numpy as np

from brusio.api import v1 as pb
from tests.support import fleets

PERIOD_S_M = 0.017
STOREY_HEIGHT_M = 3.0
# The survey tells only low buildings, of one or two storeys, from higher ones.
STOREYS = {"L": 2, "MH": 3}


@dataclass(frozen=True)
class Score:
    """`brier` is that of predicting a grade of 2 or more. The last two are shares of the buildings that passed."""

    brier: float
    constant_brier: float
    passed: float
    passed_damaged: float
    passed_collapsed: float
    predicted_collapsed: float
    observed_collapsed: float


def survey(data, every=1):
    with (data / "laquila-inventory" / "survey.csv").open() as file:
        return list(csv.DictReader(file))[::every]


def table_row(surveyed, with_class):
    vulnerability_class, rise = surveyed["BuildingClass"].split("-")
    frequency_hz = 1 / (PERIOD_S_M * STOREY_HEIGHT_M * STOREYS[rise])
    return {
        "id": surveyed["id"],
        "latitude": surveyed["Latitude"],
        "longitude": surveyed["Longitude"],
        "structure": "masonry",
        "storeys": STOREYS[rise],
        "storey_height_m": STOREY_HEIGHT_M,
        "frequency_x_hz": frequency_hz,
        "frequency_y_hz": frequency_hz,
        "vulnerability_class": vulnerability_class if with_class else "",
    }


def score(client, data, folder, *, with_class, every=1):
    """Runs the fleet through the services, against the earthquake's ShakeMap with its uncertainty."""
    buildings = survey(data, every)
    table = fleets.write(folder / "laquila.csv", [table_row(one, with_class) for one in buildings])
    task = pb.FleetTask(
        scenario=client.upload(data / "laquila-shaking" / "grid.xml")[0],
        scenario_uncertainty=client.upload(data / "laquila-shaking" / "uncertainty.xml")[0],
    )
    done = client.run_fleet(client.import_fleet(table), task)
    by_id = {row.building_id: row for row in client.fleet_rows(pb.RowFilter(operation_id=done.id))}
    rows = [by_id[one["id"]] for one in buildings]
    assert all(row.HasField("probability_operational") for row in rows)
    grades = np.array([int(one["DamageState"]) for one in buildings])
    damaged = grades >= 2
    collapsed = grades >= 4
    predicted = 1 - np.array([row.probability_operational for row in rows])
    passed = np.array([row.verdict == pb.VERDICT_OPERATIONAL for row in rows])
    return Score(
        brier=np.mean((predicted - damaged) ** 2),
        constant_brier=np.var(damaged),
        passed=passed.mean(),
        passed_damaged=damaged[passed].mean(),
        passed_collapsed=collapsed[passed].mean(),
        predicted_collapsed=np.mean([sum(row.damage_grade_probabilities[4:]) for row in rows]),
        observed_collapsed=collapsed.mean(),
    )
