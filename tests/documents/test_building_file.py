import pytest

from brusio import InputError, load_building
from brusio.api import v1 as pb
from brusio.documents.surveys import storeys_of
from tests.support import house

PLAIN = """id: 007
name: Città
structure: Confined-Masonry
storeys:
  - &storey {height_m: 3, mass_kg: 1.2e+5, outline_m: [[0, 0], [9, 0], [9, 6], [0, 6]]}
  - <<: *storey
    height_m: 3.5
sensors:
  - {channel: 1, storey: 2, at_m: [0, 0], direction: -X}
"""


def loaded(folder, text, encoding="utf-8"):
    (folder / "b.yaml").write_bytes(text.encode(encoding))
    return load_building(folder / "b.yaml").building


def test_values_are_read_by_the_type_of_their_field(tmp_path):
    building = loaded(tmp_path, PLAIN)
    assert (building.id, building.structure, building.sensors[0].direction) == (
        "007",
        pb.STRUCTURE_CONFINED_MASONRY,
        pb.DIRECTION_MINUS_X,
    )
    assert [(storey.height_m, storey.mass_kg) for storey in building.storeys] == [(3, 1.2e5), (3.5, 1.2e5)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    messy = (
        PLAIN.replace("3.5", "3,5")
        .replace("Città", "“Città”")
        .replace("height_m: 3,", "height_m:\u00a03,", 1)
        .replace("\n", "  \r\n")
    )
    assert loaded(tmp_path, messy, encoding) == loaded(tmp_path, PLAIN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("height_m: 3.5", "heigth_m: 3.5", r"line 7: storeys\[1\].heigth_m: unknown key; did you mean 'height_m'"),
        ("height_m: 3,", "height_m: 3,6,", "line 5: .*decimals with a point"),
        ("3.5", "1,200", "line 7: .*ambiguous"),
        ("3.5", "3.5 m", "line 7: .*not a number"),
        ("3.5", ".nan", "line 7: .*not a number"),
        ("3.5", "350", "line 7: .*must be at most 50"),
        ("name: Città", "id: 8", "line 2: id: is given twice"),
        ("-X", "north", "line 9: .*the choices are x, y, z, -x"),
        ("-X", "x, angle_deg: 4", "only one of direction and angle_deg"),
        ("storey: 2, ", "", r"line 9: sensors\[0\].storey: is missing"),
        ("at_m: [0, 0]", "at_m: [90, 0]", "81 m outside the floor"),
        ("[9, 0], [9, 6]", "[9, 6], [9, 0]", "crosses itself"),
        ("mass_kg: 1.2e+5, ", "", r"line 5: storeys\[0\].mass_kg: is missing"),
        ("    height_m", "\theight_m", "line 7: .*indent with spaces"),
        ("id: 007", "format_version: 2", "for a later Brusio"),
        ("id: 007", "actions: [{name: a, ntc: {ag_g: 0.1, f0: 2.4, tc_star_s: 0.3}}]", "site.soil: is missing"),
        ("id: 007", "frequency_shift: {c1: 0.2}", "give c1 and c2"),
    ],
)
def test_an_error_names_the_file_line_and_field(tmp_path, old, new, words):
    with pytest.raises(InputError, match=f"b.yaml.*{words}"):
        loaded(tmp_path, PLAIN.replace(old, new, 1))


def test_a_code_page_that_cannot_be_told_is_named(tmp_path):
    with pytest.raises(InputError, match="save it as UTF-8"):
        loaded(tmp_path, PLAIN.replace("Città", "Школа"), "cp1251")


def test_aliases_cannot_multiply_without_bound(tmp_path):
    text = (
        "storeys: [&s {polygons: [&p {outline_m: [&o [0, 0]"
        + ", *o" * 99
        + "]}"
        + ", *p" * 99
        + "]}"
        + ", *s" * 99
        + "]"
    )
    with pytest.raises(InputError, match="expands to more than the limit"):
        loaded(tmp_path, text)


def test_patterns_and_windows_paths(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("a1.csv", "a2.csv", "b.csv"):
        (tmp_path / "data" / name).touch()
    file = load_building(house.write(tmp_path, recordings=[{"files": ["data\\a*.csv"]}]))
    assert [source.name for source in file.sources()["data\\a*.csv"]] == ["data/a1.csv", "data/a2.csv"]


def test_mass_is_summed_from_floors_and_walls(tmp_path):
    storey = {"count": 2, "height_m": 3, "outline_m": house.OUTLINE, "floor": {"mass_kg_m2": 400}}
    door = {"storey": 1, "offset_m": 9, "width_m": 2, "height_m": 2}
    walls = [
        {
            "name": "south",
            "from_m": [0, 0],
            "to_m": [20, 0],
            "material": "stone",
            "thickness_m": [0.6, 0.4],
            "openings": [door],
        }
    ]
    path = house.write(tmp_path, storeys=[storey], walls=walls, materials=[{"name": "stone", "density_kg_m3": 2000}])
    first, second = (storey.polygons[0] for storey in storeys_of(load_building(path).building))
    assert (first.mass_kg, second.mass_kg) == pytest.approx((80_000 + 1200 * (30 - 1) + 800 * 30, 80_000 + 800 * 30))
    assert second.centre_m == pytest.approx([10, 5 * 80 / 104])
    assert second.inertia_kg_m2 == pytest.approx(
        80_000 * 500 / 12 + 24_000 * 400 / 12 + 25 * 80_000 * 24_000 / 104_000, rel=1e-4
    )
