"""A table of devices, a row for each."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from workbench import checks
from workbench.errors import InputError, warn_input
from workbench.io import plausible, units
from workbench.io.numerals import is_missing, read_numbers, readings
from workbench.io.sheets import HEAD_ROWS, NoTable, Sheet, check_width, find_table
from workbench.io.text import FilePath, guessed_code_page, read_bytes

# For each column: its quantity, a unit to suggest, and its other names.
_COLUMNS = {
    "id": ("", "", "deviceid device name devicename unitid"),
    "group": ("", "", ""),
    "mode": ("", "", "operatingmode operation sense hvacmode"),
    "resistance": ("resistance", "°C/kW", "r rth thermalresistance"),
    "capacitance": ("capacitance", "kWh/°C", "c cth thermalcapacitance heatcapacity thermalcapacity"),
    "rated_power": ("power", "kW", "p pm pmax prated pnom power maxpower nominalpower electricalpower"),
    "cop": ("ratio", "none", "η eta coefficientofperformance"),
    "setpoint": ("temperature", "°C", "θr θs θset thetar thetas thetaset tset setpointtemperature"),
    "deadband": ("temperature", "°C", "δ delta db deadbandwidth"),
    "initial_temperature": ("temperature", "°C", "θ0 theta0 t0 tinit initialtemp starttemperature"),
    "ambient": ("temperature", "°C", "θa thetaa ta tamb ambienttemperature"),
    "gains": ("power", "kW", "gain internalgains heatgain heatgains"),
    "solar_aperture": ("area", "m²", "aperture"),
    "mass_resistance": ("resistance", "°C/kW", "rm rmass"),
    "mass_capacitance": ("capacitance", "kWh/°C", "cm cmass"),
    "wall_resistance": ("resistance", "°C/kW", "rw rwall"),
    "initial_mass_temperature": ("temperature", "°C", ""),
    "mass_gains": ("power", "kW", "massgain"),
    "mass_solar_aperture": ("area", "m²", "massaperture"),
    "rated_ambient": ("temperature", "°C", ""),
    "rated_power_slope": ("power per degree", "kW/°C", ""),
    "cop_slope": ("share per degree", "1/°C", ""),
    "backup_power": ("power", "kW", "backup backupheater"),
    "backup_cop": ("ratio", "none", ""),
}
_NAMES = {
    alias: name for name, (*_, rest) in _COLUMNS.items() for alias in (name.replace("_", ""), *rest.split())
}
_REQUIRED = ("resistance", "capacitance", "rated_power", "cop", "setpoint", "deadband")
# What an empty cell means. A house with no resistance to its mass has one state.
_EMPTY = {"gains": 0.0, "solar_aperture": 0.0, "mass_gains": 0.0, "mass_solar_aperture": 0.0}
_EMPTY |= {"mass_resistance": np.inf, "wall_resistance": np.inf}
_EMPTY |= {"rated_power_slope": 0.0, "cop_slope": 0.0, "backup_power": 0.0, "backup_cop": 1.0}
_MODES = {"cooling": "cooling", "cool": "cooling", "heating": "heating", "heat": "heating", "": "cooling"}
_CURVE = re.compile(r"(air|ground)(/(radiator|floor|water))?", re.IGNORECASE)
_INFINITE = re.compile(r"inf(inity|inite)?|∞", re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average)\b:?", re.IGNORECASE)


def _named(heading: str) -> tuple[str | None, str]:
    """The column that a heading stands for, and its unit."""

    def lookup(text: str) -> str | None:
        return _NAMES.get(re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower()))

    if not re.search(r"[(\[]", heading) and (whole := lookup(heading)):
        return whole, ""
    name, unit = units.split_heading(heading)
    *words, symbol = re.split(r"[\s,(\[]+", name.strip(" )]"))  # as in "Resistance R"
    column = lookup(name) or (lookup(symbol) if lookup(symbol) == lookup("".join(words)) else None)
    return column, "" if lookup(unit) == column else unit


def _locate(sheet: Sheet) -> tuple[list[str], Sheet]:
    known = [{_named(cell)[0] for cell in row if cell} - {None} for row in sheet.cells[:HEAD_ROWS]]
    top = int(np.argmax([len(names) for names in known]))
    headings = list(sheet.cells[top])
    if missing := [name for name in _REQUIRED if name not in known[top]]:
        raise NoTable(
            f"{sheet.name} has no column for {', '.join(missing)}; row {sheet.rows[top]} reads "
            f"{checks.listing([f'{cell!r:.40}' for cell in headings if cell])}. "
            "`workbench template` writes an example."
        )
    body = sheet.select(slice(top + 1, None))
    if len(body.rows) and units.is_unit_row(list(body.cells[0])):
        headings, body = units.with_units(headings, list(body.cells[0])), body.select(slice(1, None))
    body = body.select(~(body.cells == sheet.cells[top]).all(axis=1))
    body = body.select(~_remarks(body))
    if not len(body.rows):
        raise InputError(f"{sheet.name} has headings but no devices; add a row for each.")
    check_width(body, sheet.cells[top])
    return headings, body


def _remarks(body: Sheet) -> Any:
    """Rows that are not devices: comments, and notes or totals under the table."""
    filled = body.cells != ""
    first = body.cells[np.arange(len(filled)), filled.argmax(axis=1)]
    remark = np.zeros(len(filled), dtype=bool)
    for row in np.flatnonzero(filled.sum(axis=1) < len(_REQUIRED)).tolist():
        remark[row] = first[row].startswith(("#", "//"))
    for row in range(len(filled) - 1, -1, -1):
        is_note = " " in first[row] and not any(map(readings, body.cells[row]))
        if not (remark[row] or is_note or _SUMMARY.fullmatch(first[row])):
            break
        if not remark[row]:
            message = (
                f"{body.name}, row {body.rows[row]}: {first[row]!r:.60} is taken for a note, not a device."
            )
            warn_input(message)
        remark[row] = True
    return remark


def _quantities(body: Sheet, column: int, heading: str, decimal: str | None) -> checks.Array:
    name, unit_text = _named(heading)
    quantity, usual, _ = _COLUMNS[str(name)]
    unit = units.parse_unit(unit_text) if unit_text else units.Unit(quantity)
    if unit is None or unit.quantity != quantity:
        raise InputError(
            f"{body.name}: unknown unit {unit_text!r} in {heading!r}; {name} is usually in {usual}."
        )
    cells = body.cells[:, column]
    is_word = np.zeros(len(cells), dtype=bool)
    if name == "cop" or quantity == "resistance":
        pattern = _CURVE if name == "cop" else _INFINITE
        is_word = np.isin(cells, [cell for cell in set(cells) if pattern.fullmatch(cell)])
    if is_word.any():
        body = body._replace(
            cells=np.where(is_word[:, None] & (np.arange(body.cells.shape[1]) == column), "1", body.cells)
        )
    values = read_numbers(body, column, heading, decimal)
    rules = [(np.isnan(values) & (name in _REQUIRED), "give a number")]
    if quantity in ("resistance", "capacitance") or name in ("cop", "backup_cop"):
        rules.append((values <= 0, "give a value above 0"))
    elif name in ("rated_power", "backup_power", "deadband") or quantity == "area":
        rules.append((values < 0, "it cannot be negative"))
    for broken, advice in rules:
        if broken.any():
            row = int(np.argmax(broken))
            cell = body.cells[row, column]
            raise body.error(row, f"{name} is {repr(cell) if cell else 'empty'}; {advice}.")
    if not unit_text:
        plausible.doubt_device_column(body.name, str(name), values)
    # A deadband is a difference, so it has no zero.
    values = (unit._replace(zero=0.0) if name == "deadband" else unit).converted(values)
    if name == "cop" and is_word.any():
        return np.array(
            [
                cell.lower() if word else value
                for cell, word, value in zip(cells, is_word, values, strict=True)
            ],
            dtype=object,
        )
    return np.where(is_word, np.inf, np.where(np.isnan(values), _EMPTY.get(str(name), np.nan), values))


def _holds_modes(cells: Any) -> bool:
    return any(cells) and all(cell.lower() in _MODES for cell in cells)


def _modes(body: Sheet, column: int) -> Any:
    codes, distinct = pd.factorize(body.cells[:, column])
    words = ["" if is_missing(cell) else cell.lower() for cell in distinct]
    for code, word in enumerate(words):
        row = int(np.argmax(codes == code))
        if word not in _MODES:
            raise body.error(row, f"mode is {distinct[code]!r:.60}; give 'cooling' or 'heating'.")
        if not word:
            warn_input(str(body.error(row, "an empty mode is read as cooling.")))
    return np.array([_MODES[word] for word in words], dtype=object)[codes]


def _ids(body: Sheet, column: int) -> Any:
    ids = body.cells[:, column].copy()
    ids[ids == ""] = [f"row {row}" for row in body.rows[ids == ""]]
    if (repeated := pd.Index(ids).duplicated()).any():
        row = int(np.argmax(repeated))
        first = body.rows[np.argmax(ids == ids[row])]
        raise body.error(row, f"the id {ids[row]!r:.60} is also in row {first}; give each device its own.")
    return ids


def _complete_mass(table: dict[str, Any], body: Sheet) -> None:
    """Columns of the mass need each other. A row that leaves them empty has a mass that is cut off."""
    if not any("mass" in name or "wall" in name for name in table):
        return
    if missing := [name for name in ("mass_resistance", "mass_capacitance") if name not in table]:
        raise InputError(
            f"{body.name} describes houses with thermal mass, but has no column for {', '.join(missing)}."
        )
    body.refuse(
        np.isnan(table["mass_capacitance"]) & np.isfinite(table["mass_resistance"]),
        "mass_capacitance is empty; give a number, or leave mass_resistance empty too.",
    )
    table["mass_capacitance"] = np.nan_to_num(table["mass_capacitance"], nan=1.0)
    if "initial_mass_temperature" in table:
        given = table["initial_mass_temperature"]
        table["initial_mass_temperature"] = np.where(
            np.isnan(given), table.get("initial_temperature", table["setpoint"]), given
        )


def _complete_machine(table: dict[str, Any], body: Sheet) -> None:
    """Only a row with a slope needs the temperature that it starts from."""
    is_sloped = (table.get("rated_power_slope", 0.0) != 0) | (table.get("cop_slope", 0.0) != 0)
    body.refuse(
        np.atleast_1d(is_sloped & np.isnan(table.get("rated_ambient", np.nan))),
        "a slope needs rated_ambient, the outdoor temperature at which rated_power and cop hold.",
    )
    if "rated_ambient" in table:
        table["rated_ambient"] = np.nan_to_num(table["rated_ambient"])


def read_devices(path: FilePath, *, decimal: str | None = None, encoding: str | None = None) -> pd.DataFrame:
    """A table of devices, a row for each.

    It needs resistance, capacitance, rated_power, cop, setpoint and deadband; docs/data.md lists the
    other columns. Headings may be symbols and carry units: "R (°F/kW)", "P [W]".

    Parameters
    ----------
    path : str or Path
        CSV or xlsx.
    decimal, encoding : str, optional
        "." or ","; and a name such as "cp1250". They settle what the file itself does not.

    Returns
    -------
    DataFrame
        N rows, with the names and units of `Fleet.from_tcls`, or of `Houses`, as its columns.

    Examples
    --------
    >>> import pathlib, tempfile, workbench as wb
    >>> path = pathlib.Path(tempfile.mkdtemp(), "devices.csv")
    >>> _ = path.write_text("id,R,C,P (W),COP,setpoint,deadband\\nshop,2,2,5600,2.5,22,2")
    >>> devices = wb.read_devices(path)
    >>> devices["rated_power"].tolist()
    [5.6]
    >>> len(wb.Fleet.from_tcls(**devices, ambient=32, horizon=24))
    1
    """
    file_name, content = read_bytes(path)
    headings, body = find_table(file_name, content, encoding, _locate)
    names = [_named(heading)[0] for heading in headings]
    if names.count("id") > 1:  # an "ID" beside a "Name": the plainest heading wins
        rank = list(_NAMES)
        ids = [k for k, name in enumerate(names) if name == "id"]
        best = min(
            ids,
            key=lambda k: (
                rank.index(key) if (key := re.sub(r"[\W_]", "", headings[k].lower())) in rank else len(rank)
            ),
        )
        names = [None if name == "id" and k != best else name for k, name in enumerate(names)]
    for column in range(len(names)):  # a column of modes is known by its words, whatever its heading
        if "mode" not in names and not names[column] and _holds_modes(body.cells[:, column]):
            names[column] = "mode"
    table: dict[str, Any] = {}
    for name in _COLUMNS:
        places = [column for column, found in enumerate(names) if found == name]
        if len(places) > 1:
            twins = " and ".join(repr(headings[column]) for column in places)
            raise InputError(f"{body.name}: {twins} both mean {name}; remove or rename one.")
        for column in places:
            if name == "group":
                table[name] = body.cells[:, column].copy()
            elif name in ("id", "mode"):
                table[name] = (_ids if name == "id" else _modes)(body, column)
            else:
                table[name] = _quantities(body, column, headings[column], decimal)
    if missing := [name for name in _REQUIRED if name not in table]:  # its unit's row made it unreadable
        raise InputError(f"{body.name}: cannot read the heading and unit of {', '.join(missing)}.")
    if "initial_temperature" in table:
        start = table["initial_temperature"]
        table["initial_temperature"] = np.where(np.isnan(start), table["setpoint"], start)
    _complete_mass(table, body)
    _complete_machine(table, body)
    accented = next((name for name in table.get("id", ()) if not name.isascii()), None)
    if accented and not encoding and (page := guessed_code_page(content)):
        warn_input(
            f"{file_name} is not UTF-8, and is guessed to be {page}. If the id {accented!r:.60} is "
            "garbled, set encoding= (--encoding)."
        )
    if unused := [
        repr(heading) for heading, name in zip(headings, names, strict=True) if heading and not name
    ]:
        assumed = "" if "mode" in table else " With no column `mode`, the devices are taken to be cooling."
        warn_input(f"{body.name}: left out the columns {checks.listing(unused)}.{assumed}")
    return pd.DataFrame(table)


def template_table() -> pd.DataFrame:
    """Synthetic devices that can hold their bands in the default weather of `workbench dispatch`."""
    return pd.DataFrame(
        {
            "id": ["synthetic flat", "synthetic house", "synthetic shop"],
            "mode": "cooling",
            "resistance (degC/kW)": [2.4, 2.0, 1.6],
            "capacitance (kWh/degC)": [1.6, 2.0, 2.5],
            "rated power (kW)": [4.2, 5.6, 7.0],
            "COP": [2.8, 2.5, 2.5],
            "setpoint (degC)": [22.5, 22.0, 21.5],
            "deadband (degC)": [2.0, 2.0, 1.5],
            "initial temperature (degC)": [22.5, 22.4, 21.2],
        }
    )


def with_usual_units(table: pd.DataFrame) -> pd.DataFrame:
    """A table of devices as it is written: units in its headings, and no more digits than a fit has."""
    usual = {
        name: unit.replace("°", "deg").replace("²", "2")
        for name, (_, unit, _) in _COLUMNS.items()
        if unit not in ("", "none")
    }
    ordered = table[[name for name in _COLUMNS if name in table]]
    short = ordered.map(lambda value: float(f"{value:.5g}") if isinstance(value, float) else value)
    return short.rename(columns=lambda name: f"{name} ({usual[name]})" if name in usual else name)
