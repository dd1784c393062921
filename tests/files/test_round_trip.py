"""Known directions, written by other libraries in many ways, come back or are refused by cause."""

import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits, votable
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import dirkde_nb as dk

NAMES = {
    "latlon": [
        ("lat", "lon"),
        ("Latitude", "Longitude"),
        ("LAT", "LONG"),
        ("decimalLatitude", "decimalLongitude"),
        ("site lat", "site lng"),
    ],
    "radec": [("ra", "dec"), ("RA", "DE"), ("Right Ascension", "Declination")],
    "compass": [("bearing",), ("Wind Dir",), ("HEADING",)],
}
IN_DEGREES = ["", "deg", "degree", "degrees", "Degrees", "DEGREES", "degs", "DEGS", "°"]
UNITS = dict.fromkeys([*IN_DEGREES, "decimal degrees"], 1.0)
UNITS |= dict.fromkeys(["rad", "radian", "radians", "Radians"], 180 / np.pi)
UNITS |= {"arcmin": 1 / 60, "arcsec": 1 / 3600, "mrad": 0.18 / np.pi, "0.1 deg": 0.1}
UNITS |= {"hourangle": 15.0}
OF_ASTROPY = ["", "deg", "rad", "arcmin", "arcsec", "mrad", "hourangle"]
LABELS = {
    "ascii": ["Max", "Min", "Ada", "Sum", "Nest", "East", "Val", "Rad", "Nan", "Mia", "May", "Al"],
    "cp1252": ["Zürich", "São Paulo", "Côte d’Ivoire", "Åsa", "Max", "Saint–Denis", "Nº 2"],
    "cp1251": ["Москва", "Омск", "Томск", "Иван"],
    "shift_jis": ["松", "西", "東", "伯", "北", "楊"],
}
TEXT = ["csv", "semicolons", "tabs"]
BY_PANDAS = [*TEXT, "xlsx", "json", "parquet"]
BY_ASTROPY = ["fits", "ecsv", "votable", "astropy parquet"]
OF_ASTROPY_FORMATS = {"ecsv": "ascii.ecsv", "astropy parquet": "parquet"}
SIDES = ["signed", "letters", "columns", "south and west", "north and east"]


@dataclass
class Case:
    """One way to write some directions."""

    form: str
    coords: str
    names: tuple[str, ...]
    labels: list[str]
    seed: int
    unit: str = ""
    unit_in: str = "brackets"
    sides: str = "signed"
    frame: str | None = None
    encoding: str = "utf-8"
    say_encoding: bool = False
    blank_row: bool = False


@st.composite
def cases(draw):
    def one_of(options):
        return draw(st.sampled_from(list(options)))

    form, coords = one_of([*BY_PANDAS, *BY_ASTROPY, "netcdf"]), one_of([*NAMES, "latlon"])
    script = "ascii" if form == "fits" else one_of(["ascii", *LABELS])
    labels = draw(st.lists(st.sampled_from(LABELS[script]), min_size=2, max_size=4, unique=True))
    labels = [label for label in labels for _ in range(draw(st.integers(1, 4)))]
    case = Case(form, coords, one_of(NAMES[coords]), labels, draw(st.integers(0, 999)))
    if form in BY_ASTROPY:
        case.unit, case.unit_in = one_of(OF_ASTROPY[: -1 if form == "fits" else None]), "attribute"
        case.frame = one_of([None, "icrs", "fk5", "fk4", "galactic"]) if coords == "radec" else None
        return case
    places = ["brackets", "square brackets", "suffix", *["row"] * (form in (*TEXT, "xlsx"))]
    case.unit_in = "attribute" if form == "netcdf" else one_of(places)
    case.sides = one_of(SIDES) if coords == "latlon" else "signed"
    case.unit = one_of(UNITS if case.sides == "signed" else IN_DEGREES)
    if form == "netcdf" and case.sides in ("letters", "columns"):
        case.sides = "signed"
    if case.unit_in in ("suffix", "row") and case.unit == "0.1 deg":
        case.unit_in = "brackets"  # elsewhere it would look like a height, or a row of data
    if form in TEXT:
        case.encoding = one_of(["utf-8", "utf-8-sig", "utf-16", script])
        case.say_encoding = draw(st.booleans())
        if case.encoding in ("ascii", "shift_jis") and case.unit == "°":
            case.encoding = "utf-8"
    case.blank_row = len(labels) > 3 and case.sides != "columns" and draw(st.booleans())
    return case


def true_directions(case):
    low, high = {"latlon": ([-80, -170], [80, 170]), "radec": ([0, -80], [360, 80])}.get(
        case.coords, ([0], [360])
    )
    values = np.random.default_rng(case.seed).uniform(low, high, (len(case.labels), len(low)))
    return (-np.abs(values) if case.sides == "south and west" else values).round(4)


def columns_of(case):
    """The values under each name, and the unit of each as the file spells it."""
    columns, units = {"name": case.labels}, {"name": ""}
    for k, (name, values) in enumerate(zip(case.names, true_directions(case).T, strict=True)):
        values, unit, sides = values / UNITS[case.unit], case.unit, ("NS", "EW")[k]
        letters = np.where(values < 0, sides[1], sides[0])
        if case.sides == "letters":
            values = [f"{abs(x)} {letter}" for x, letter in zip(values, letters, strict=True)]
        elif case.sides != "signed":
            values = values if case.sides == "north and east" else np.abs(values)
        if " and " in case.sides:
            side = case.sides.split(" and ")[k]
            unit = f"{unit or 'degrees'} {side if case.seed % 2 else side[0].upper()}"
        if unit and case.unit_in not in ("row", "attribute"):
            ending = {"brackets": f" ({unit})", "square brackets": f"[{unit}]"}
            name += ending.get(case.unit_in, "_" + unit.replace(" ", "_"))
        columns[name], units[name] = pd.Series(values), unit
        if case.blank_row:
            columns[name] = columns[name].mask(np.arange(len(values)) == 1)
        if case.sides == "columns":
            columns[sides], units[sides] = letters, ""
    return pd.DataFrame(columns), units


def write_by_pandas(case, frame, units, path):
    if case.unit_in == "row" and any(units.values()):
        frame.columns = pd.MultiIndex.from_tuples(units.items())
    if case.form in TEXT:
        marks = {"csv": ",.", "semicolons": ";,", "tabs": "\t."}[case.form]
        frame.to_csv(path, sep=marks[0], decimal=marks[1], index=False, encoding=case.encoding)
    elif case.form == "xlsx":
        heading = frame.columns.to_frame().to_numpy().T
        with path.open("wb") as file:
            pd.DataFrame([*heading, *frame.to_numpy()]).to_excel(file, header=False, index=False)
    elif case.form == "json":
        frame.to_json(path, orient="records", force_ascii=bool(case.seed % 2))
    else:
        frame.to_parquet(path)


def has_sky_coord(case):
    return bool(case.frame) and case.form != "votable" and (case.form != "fits" or case.seed % 2)


def write_by_astropy(case, frame, units, path):
    table = Table({name: frame[name].tolist() for name in frame}, units=units)
    if has_sky_coord(case):
        sky = SkyCoord(*true_directions(case).T, unit="deg", frame=case.frame)
        table = Table({"name": case.labels, "position": sky})
    if case.form == "votable":
        file = votable.from_table(table)
        systems = {"icrs": "ICRS", "fk5": "eq_FK5", "fk4": "eq_FK4", "galactic": "galactic"}
        if case.frame:
            system = votable.tree.CooSys(ID="sky", system=systems[case.frame])
            file.resources[0].coordinate_systems.append(system)
        file.to_xml(str(path))
    else:
        table.write(path, format=OF_ASTROPY_FORMATS.get(case.form, case.form))
    if case.frame and case.form == "fits" and not has_sky_coord(case):
        card = ("EPOCH", 1950.0) if case.frame == "fk4" else ("RADESYS", case.frame.upper())
        fits.setval(path, card[0], value=card[1], ext=1)


def write_by_netcdf(case, frame, units, path):
    with netCDF4.Dataset(path, "w") as file:
        group = file.createGroup("survey") if case.seed % 3 == 0 else file
        group.createDimension("row", len(frame))
        group.createVariable("name", str, "row")[:] = np.array(case.labels, dtype=object)
        for name in frame.columns[1:]:
            variable = group.createVariable(name, "f8", "row", fill_value=-999.0)
            variable[:] = np.ma.masked_invalid(frame[name].to_numpy())
            variable.units = units[name].replace(" ", "_" if " and " in case.sides else " ")


def read_back(case):
    write = write_by_pandas if case.form in BY_PANDAS else write_by_astropy
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "file"
        (write_by_netcdf if case.form == "netcdf" else write)(case, *columns_of(case), path)
        encoding = case.encoding if case.say_encoding else None
        return dk.read_directions(path, case.coords, labels="name", encoding=encoding)


def check(case):
    is_assumed = not (case.say_encoding or "utf" in case.encoding)
    is_unclear = is_assumed and case.encoding in ("cp1251", "shift_jis")
    if case.frame in ("fk4", "galactic"):
        with pytest.raises(ValueError, match=f"(?i)frame.*({case.frame}|1950)"):
            read_back(case)
        return
    try:
        found = read_back(case)
    except ValueError as error:
        if is_unclear and "encoding=" in str(error):
            return
        raise
    kept = np.arange(len(case.labels)) != (1 if case.blank_row else -1)
    assert_allclose(found.values.reshape(kept.sum(), -1), true_directions(case)[kept], atol=1e-6)
    labels = np.array(case.labels)[kept]
    assert np.array_equal(found.labels[:, None] == found.labels, labels[:, None] == labels)
    assert is_unclear or found.labels.tolist() == labels.tolist()
    assert found.dropped == ({"missing": 1} if case.blank_row else {})
    check_notes(case, found.notes, is_assumed)


def check_notes(case, notes, is_assumed):
    frame, units = columns_of(case)
    due = {
        "converted": UNITS[case.unit] != 1 and not has_sky_coord(case),
        "negative": case.sides in ("south and west", "columns"),
        "encoding": is_assumed and not (frame.to_csv() + "".join(units.values())).isascii(),
        "left out": case.blank_row,
    }
    said = {word: any(re.search(word, note) for note in notes) for word in due}
    assert said == due
    assert any(due.values()) or not notes


@settings(max_examples=1000, derandomize=True, database=None, deadline=None)
@given(cases())
def test_a_file_reads_as_it_was_written(case):
    check(case)
