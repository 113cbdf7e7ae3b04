"""Small tables of invented buildings."""

import csv

HOSTILE = ("<script>document.title='x'</script>", "=1+1", "a.*.>")
COLUMNS = ("id", "name", "latitude", "longitude", "structure", "soil", "storeys", "storey_height_m")
COLUMNS += ("frequency_x_hz", "frequency_y_hz", "ag_g", "f0", "tc_star_s", "box_behaviour")


def row(number, **changes):
    """Each is softer than the one before it."""
    frequency = round(12 / (1 + 0.1 * (number % 40)) + 1e-4 * number, 4)
    values = (
        f"b{number}",
        f"House {number}",
        (42300 + 2 * (number % 100)) / 1000,
        (13300 + 3 * (number % 17)) / 1000,
        "masonry",
        "B",
        2,
        3,
    )
    return (
        dict(zip(COLUMNS, (*values, frequency, round(1.1 * frequency, 4), 0.04, 2.4, 0.3, "yes"), strict=True))
        | changes
    )


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path
