"""Putting rows in time order: devices stacked in one table, daylight saving, and repeated rows."""

import re

import numpy as np
import pandas as pd

from profiles.errors import InputError
from profiles.tables.body import Body, Rows
from profiles.tables.cells import TEXT
from profiles.tables.moments import HOUR_US, SECOND_US, Ints, Moments
from profiles.tables.names import key, listing, tidy

_DEVICE = re.compile(
    r"(source|plant|device|inverter|inv|station|site|system|sensor|meter|unit|logger|serial|wechselrichter)"
    r"(key|id|name|no|nr|number|sn|serial)|device|inverter|station|site|system|sensor|serial|sn|wechselrichter"
)
# One zone for each pattern of clock changes.
_ZONES = ("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "Australia/Sydney")
_ZONES_SOUTH = ("Pacific/Auckland", "America/Santiago", "America/Sao_Paulo")
_FEW = 0.02


def device_columns(body: Body) -> list[int]:
    """Columns whose name says that they tell devices apart."""
    return [n for n, name in enumerate(body.layout.header.names) if _DEVICE.fullmatch(key(name))]


def rows_of_device(body: Body, rows: Rows, device: str) -> Rows:
    """The rows that `VALUE` or `COLUMN=VALUE` selects."""
    names = body.layout.header.names
    name, _, value = device.partition("=")
    columns = [n for n, each in enumerate(names) if key(each) == key(name)] if value else []
    if not columns:
        value = device
        columns = sorted(
            {*device_columns(body), *(n for n, each in enumerate(body.layout.kinds) if each == TEXT)}
        )
    body.load(texts=columns)
    present: list[str] = []
    for column in columns:
        cells = body.texts[column][rows].remove_unused_categories()
        present += [f"{names[column]}={each}" for each in cells.categories]
        wanted = [each for each in cells.categories if tidy(each).casefold() == tidy(value).casefold()]
        if wanted:
            return rows[cells.isin(wanted)]
    choices = f"It has {listing(present)}." if present else "Give it as COLUMN=VALUE."
    raise InputError(f"{body.source.path} has no rows for --device {device}. {choices}")


def in_time_order(body: Body, moments: Moments, rows: Rows, notes: list[str]) -> tuple[Rows, Ints]:
    """Rows and their times, strictly increasing."""
    us = moments.us[rows]
    _refuse_stacked(body, rows, us, device_columns(body))
    steps = np.diff(us)
    if (steps > 0).all():
        return rows, us
    if (steps < 0).sum() > (steps > 0).sum():
        rows, us = rows[::-1], us[::-1]
    if moments.dated and not moments.zoned:
        us = _standard_time(us, notes)
    if (np.diff(us) < 0).any() or rows[0] > rows[-1]:
        order = np.argsort(us, kind="stable")
        rows, us = rows[order], us[order]
        notes.append("The rows were not in time order, and were sorted.")
    return _without_repeats(body, rows, us, notes) if (np.diff(us) == 0).any() else (rows, us)


def _refuse_stacked(body: Body, rows: Rows, us: Ints, columns: list[int]) -> None:
    """Stop if a column splits the rows into series that run at the same time."""
    for column in columns:
        cells = body.text(column)[rows]
        count = len(np.unique(cells.codes))
        if not 1 < count <= min(len(rows) / 2, 1000):
            continue
        spans = pd.Series(us).groupby(cells.codes).agg(["min", "max"]).sort_values("min")
        overlap = (spans["min"].to_numpy()[1:] < spans["max"].cummax().to_numpy()[:-1]).any()
        clashes = pd.DataFrame({"us": us, "device": cells.codes}).duplicated().mean()
        if overlap and (clashes < _FEW or column in device_columns(body)):
            name, devices = body.layout.header.names[column], [str(each) for each in cells.unique()]
            raise InputError(
                f"{body.source.path} stacks {count} devices in one table: `{name}` is {listing(devices, 6)}. "
                f'Choose one with --device "{name}={devices[0]}".'
            )


def _standard_time(us: Ints, notes: list[str]) -> Ints:
    """Undo daylight saving where the hour that is lived twice in autumn shows it, and spring agrees."""
    local = pd.DatetimeIndex(us.view("datetime64[us]"))
    again = local.duplicated()
    twice = local[again]
    if not len(twice) or len(twice) > len(us) / 2 - 1:
        return us
    for zone in _ZONES + _ZONES_SOUTH:
        doubtful = twice.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna()
        if 2 * doubtful.sum() <= len(twice):
            continue
        aware = local.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
        if not aware.hasnans:
            utc = aware.tz_convert(None).to_numpy("datetime64[us]").view(np.int64)
            notes.append(f"The clock follows daylight saving, as in {zone}: times were put in standard time.")
            return utc + int((us - utc).min())
    return us


def _without_repeats(body: Body, rows: Rows, us: Ints, notes: list[str]) -> tuple[Rows, Ints]:
    columns = [n for n in range(len(body.layout.kinds)) if n not in body.stamps]
    body.load(texts=columns)
    cells = pd.DataFrame({"us": us} | {str(n): body.texts[n].codes[rows] for n in columns})
    copies = cells.duplicated().to_numpy()
    clashes = cells["us"].duplicated().to_numpy() & ~copies
    if clashes.mean() > _FEW and clashes.sum() > 1:
        _refuse_stacked(body, rows[~copies], us[~copies], _labels(body, columns, rows))
        if (spread := _seconds_restored(us)) is not None:
            notes.append(
                "Times have no seconds, though rows are closer: each minute's rows were spread evenly."
            )
            return rows, spread
        raise InputError(
            f"{body.line(rows[clashes][0])}: {_shown(us[clashes][0])} comes again with other values, as "
            f"{clashes.sum():,} times do. If the table stacks several devices, choose one with --device "
            "COLUMN=VALUE. If another column tells the time, give --time-column."
        )
    if copies.any():
        notes.append(f"{copies.sum():,} repeated rows were counted once.")
    if clashes.any():
        notes.append(
            f"{clashes.sum():,} times come again with other values, first {_shown(us[clashes][0])}. "
            "The first row of each was kept."
        )
    return rows[~copies & ~clashes], us[~copies & ~clashes]


def _labels(body: Body, columns: list[int], rows: Rows) -> list[int]:
    """Columns that could name a device: text, or a few whole numbers."""
    whole = [n for n in columns if all(cell.strip().isdigit() for cell in body.layout.cells(n))]
    few = [n for n in whole if len(np.unique(body.texts[n].codes[rows])) <= min(50, len(rows) / 10)]
    return [n for n in columns if body.layout.kinds[n] == TEXT] + few


def _seconds_restored(us: Ints) -> Ints | None:
    """A spreadsheet saves times as it shows them, without seconds. Six or more rows a minute give that away."""
    minute_us = HOUR_US // 60
    minutes, firsts, counts = np.unique(us, return_index=True, return_counts=True)
    usual = int(np.median(counts))
    if (us % minute_us).any() or len(minutes) < 3 or np.median(np.diff(minutes)) != minute_us or usual < 6:
        return None
    place = np.arange(len(us)) - np.repeat(firsts, counts)
    place[: counts[0]] += max(usual - counts[0], 0)  # the log began inside its first minute
    return np.asarray(us + place * 60 * SECOND_US // np.repeat(np.maximum(counts, usual), counts))


def _shown(us: np.int64) -> str:
    return str(pd.Timestamp(int(us), unit="us"))
