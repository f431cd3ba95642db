"""The cells of a user's efficiency table, whichever way round it is written."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bench.weighting.headers import Role, is_efficiency, named_number, named_voltage, role, si_factor, unit_of
from bench.weighting.schemes import MAX_LEVEL
from bench.weighting.weigh import Floats
from profiles.errors import InputError
from profiles.tables import Table
from profiles.tables.names import listing

_FLAGS = {"level": "--level-column", "efficiency": "--efficiency-column", "voltage": "--voltage-column"}
_SPOKEN = {
    "level": "the level",
    "dc_w": "DC power",
    "ac_w": "AC power",
    "power_w": "power",
    "efficiency": "efficiency",
}
_POWERS: tuple[Role, ...] = ("dc_w", "ac_w", "power_w")


@dataclass(frozen=True)
class Cells:
    """`points` has a row for each cell of efficiency, with the numbers as they were written.

    Its columns: `row` (of the table), `label` and `dc_v`, and some of `efficiency`, `level`, `dc_w`,
    `ac_w`, `power_w` and `voltage_v`. `sources` gives the header and the unit that each came from.
    """

    points: pd.DataFrame
    sources: dict[str, tuple[str, str]]


def read_cells(table: Table, chosen: Mapping[str, str]) -> Cells:
    """`chosen` names the `level`, `efficiency` or `voltage` column where the headers leave it open."""
    columns = [name for name in table.columns if name not in table.time_columns]
    roles = {name: role(name, unit_of(table, name)) for name in columns}
    numbered = {name: found for name in columns if (found := named_number(name)) and table.is_numeric(name)}
    by_voltage = {
        name: volts for name in columns if (volts := named_voltage(name)) and table.is_numeric(name)
    }
    by_voltage = {name: found for name, found in by_voltage.items() if _holds_efficiency(table, name)}
    others = {name: each for name, each in roles.items() if name not in numbered and name not in by_voltage}
    if len(numbered) > 1 and not by_voltage and _levels_across(table, numbered, others, chosen):
        return _across(table, numbered, _choose(table, others, chosen))
    by_voltage |= {name: ("", value) for name, (value, unit) in numbered.items() if not unit and value > 9}
    if "efficiency" in chosen:
        by_voltage = {
            name: found for name, found in by_voltage.items() if name == table.find(chosen["efficiency"])
        }
    if not by_voltage and len(columns) == 2 and columns[0] == "column 1" and not roles[columns[1]]:
        roles = dict(zip(columns, ("level", "efficiency"), strict=True))
    roles = _choose(table, others if by_voltage else roles, chosen)
    return _down(table, roles, by_voltage)


def _holds_efficiency(table: Table, column: str) -> bool:
    """Whether the column `400 V` or `Vmin` holds efficiencies, and not watts or volts."""
    return is_efficiency(column) or not np.nanmax(table.numbers(column), initial=0) > 110


def _is_label(table: Table, column: str) -> bool:
    """Whether the cells are text, or volts under a corner cell that describes the header instead."""
    if column == table.columns[0] and role(column, "") != "voltage" and named_voltage(table.text(column)[0]):
        return True
    return not table.is_numeric(column)


def _choose(table: Table, roles: dict[str, Role], chosen: Mapping[str, str]) -> dict[str, Role]:
    """The roles, with each column that the user named as the only one of its kind."""
    for kind in ("level", "efficiency", "voltage"):
        if kind in chosen:
            name = table.find(chosen[kind])
            own = role(name, unit_of(table, name))
            given: Role = own if kind == "level" and own in _POWERS else kind
            roles = {each: "" if old in (kind, given) else old for each, old in roles.items()} | {name: given}
    return roles


def _levels_across(
    table: Table, numbered: dict[str, tuple[float, str]], others: dict[str, Role], chosen: Mapping[str, str]
) -> bool:
    """Whether the numbers in the header are levels, and not voltages."""
    if any(unit for _, unit in numbered.values()) or not others or "voltage" in chosen:
        return True
    first, kind = next(iter(others.items()))
    if _is_label(table, first):
        return True
    if "level" in chosen or unit_of(table, first) == "%" or kind in ("level", *_POWERS):
        return False
    across, down = max(value for value, _ in numbered.values()), np.nanmax(table.numbers(first))
    if kind == "voltage" and "\\" not in first:
        return True
    for limit in (MAX_LEVEL, 125):
        if (across <= limit) != (down <= limit):
            return bool(across <= limit)
    raise InputError(
        f"{table.path}: the numbers in `{first}` could be levels or voltages. "
        f'Give --level-column "{first}" or --voltage-column "{first}".'
    )


def _across(table: Table, levels: dict[str, tuple[float, str]], roles: dict[str, Role]) -> Cells:
    """A column for each level, and a row for each voltage."""
    corner = next(iter(roles), "")
    if corner and not _is_label(table, corner) and not roles[corner] and "voltage" not in roles.values():
        roles = roles | {corner: "voltage"}
    rows = _row_voltages(table, roles)
    if corner and _is_label(table, corner):
        if any(named := [is_efficiency(text) for text in table.text(corner)]):
            rows = rows[named]
        _refuse_unlike_rows(table, corner, rows)
    units = {unit for _, unit in levels.values()} - {""}
    corner_unit = unit_of(table, corner) if roles.get(corner) in ("level", *_POWERS) else ""
    watts = {name: si_factor(unit or corner_unit, "W") for name, (_, unit) in levels.items()}
    kind = (roles[corner] if roles.get(corner) in _POWERS else "power_w") if all(watts.values()) else "level"
    parts = [
        rows.assign(efficiency=table.numbers(name)[rows["row"]], **{kind: value * (watts[name] or 1)})
        for name, (value, _) in levels.items()
    ]
    header = corner if roles.get(corner) in ("level", *_POWERS) else next(iter(levels))
    sources: dict[str, tuple[str, str]] = {
        kind: (header, "W" if kind != "level" else "%" if "%" in units else corner_unit),
        "efficiency": (next(iter(levels)), ""),
    }
    table.notes.append(f"Took {listing(list(levels))} as the levels.")
    return Cells(pd.concat(parts).sort_values("row", kind="stable"), sources)


def _refuse_unlike_rows(table: Table, corner: str, rows: pd.DataFrame) -> None:
    """Rows that differ in name but not in voltage may be different inverters, whose mean means nothing."""
    names = rows.assign(name=table.text(corner)[rows["row"]]).drop_duplicates(["name", "label", "dc_v"])
    if names.duplicated(["label", "dc_v"]).any():
        raise _stacked(table, corner, list(names["name"].unique()))


def _down(table: Table, roles: dict[str, Role], by_voltage: dict[str, tuple[str, float]]) -> Cells:
    """A row for each level, with one column of efficiency or one for each voltage."""
    numeric = {name: kind for name, kind in roles.items() if table.is_numeric(name)}
    if by_voltage and numeric and not {"level", *_POWERS} & set(numeric.values()):
        numeric[next(iter(numeric))] = "level"
    found: dict[str, str] = {}
    for kind in ("level", *_POWERS, *(() if by_voltage else ("efficiency",))):
        names = [name for name, each in numeric.items() if each == kind]
        if (
            names
            and not (kind == "power_w" and found)
            and not (kind in _POWERS and "level" in found and names[1:])
        ):
            found[kind] = _only(table, kind, names)
    if not found.keys() & {"level", *_POWERS}:
        raise _absent(table, "level")
    if not (by_voltage or "efficiency" in found or {"dc_w", "ac_w"} <= found.keys()):
        raise _absent(table, "efficiency")
    rows = _row_voltages(table, {} if by_voltage else roles)
    rows = rows.assign(**{kind: table.numbers(name) for kind, name in found.items()})
    _refuse_conditions(table, roles, rows[next(iter(found))])
    sources = {kind: (name, unit_of(table, name)) for kind, name in found.items()}
    taken = [f"`{name}` as {_SPOKEN[kind]}" for kind, name in found.items()]
    if by_voltage:
        taken.append(f"{listing(list(by_voltage))} as efficiency")
        sources["efficiency"] = (next(iter(by_voltage)), "")
        rows = pd.concat(
            rows.assign(efficiency=table.numbers(name), label=label, dc_v=volts, voltage_v=volts)
            for name, (label, volts) in by_voltage.items()
        )
    table.notes.append(f"Took {', '.join(taken)}.")
    return Cells(rows, sources)


def _row_voltages(table: Table, roles: dict[str, Role]) -> pd.DataFrame:
    """Each row's `label` and `dc_v`. Of two columns of volts, the steadier is the nominal `voltage_v`."""
    rows = pd.DataFrame({"row": np.arange(len(table)), "label": "", "dc_v": np.nan})
    for name in (name for name in roles if _is_label(table, name)):
        cells = pd.Series(table.text(name)).str.normalize("NFKC")
        texts = _filled(cells.replace("", None)).fillna("")
        named = [named_voltage(text) for text in texts]
        if roles[name] == "voltage" or all(named):
            rows["label"] = [
                text if each is None else each[0] for text, each in zip(texts, named, strict=True)
            ]
            rows["dc_v"] = [each[1] if each else np.nan for each in named]
    numeric = [name for name, kind in roles.items() if kind == "voltage" and not _is_label(table, name)]
    numeric = [name for name in numeric if np.isfinite(table.numbers(name)).any()]
    volts = sorted((_volts(table, name) for name in numeric), key=lambda values: len(np.unique(values)))
    if len(volts) > 2 or (len(volts) == 2 and (np.abs(volts[1] / volts[0] - 1) > 0.25).mean() > 0.5):
        _only(table, "voltage", numeric)
    return rows.assign(**dict(zip(("dc_v", "voltage_v"), reversed(volts), strict=False)))


def _volts(table: Table, column: str) -> Floats:
    return np.asarray(
        _filled(pd.Series(table.numbers(column))) * (si_factor(unit_of(table, column), "V") or 1)
    )


def _filled(cells: "pd.Series[Any]") -> "pd.Series[Any]":
    """A value written only beside the first row of its group, as in merged cells, holds for the others."""
    return cells.ffill() if cells.isna().mean() >= 0.5 else cells


def _refuse_conditions(table: Table, roles: dict[str, Role], levels: "pd.Series[float]") -> None:
    """Stop where a column tells whole curves apart, such as inverters, temperatures or power factors."""
    for name, kind in roles.items():
        if kind == "condition" or not (kind or table.is_numeric(name)):
            texts = table.text(name)
            sizes = levels.groupby(texts).nunique()
            drifts = table.is_numeric(name) and np.ptp(values := table.numbers(name)) < 0.1 * values.max()
            if len(sizes) > 1 and sizes.min() >= 3 and not drifts and not all(map(named_voltage, texts)):
                raise _stacked(table, name, list(sizes.index))


def _stacked(table: Table, column: str, values: list[str]) -> InputError:
    return InputError(
        f"{table.path} has separate curves for `{column}`: {listing(values, 6)}. Choose one with "
        f'--device "{column}={values[0]}" or, if these name voltages, give --voltage-column "{column}".'
    )


def _only(table: Table, kind: str, names: list[str]) -> str:
    if len(names) > 1:
        raise InputError(
            f"{table.path}: {listing(names)} could each be {_SPOKEN.get(kind, 'the DC voltage')}. "
            f"Choose one with {_FLAGS.get(kind, _FLAGS['level'])}."
        )
    return names[0]


def _absent(table: Table, kind: str) -> InputError:
    wanted = "levels or power" if kind == "level" else "efficiency, nor DC and AC power"
    return InputError(
        f"{table.path} has no column of {wanted}. It has {listing(table.columns, 20)}. "
        f"Name it with {_FLAGS[kind]}."
    )
