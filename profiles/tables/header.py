"""The rows above the data: which holds the names, which the units, and which are only titles."""

import re
from collections import Counter
from dataclasses import dataclass

from profiles.tables.cells import EMPTY, NUMBER, TEXT, TIME, kind
from profiles.tables.names import UNIT, spelling, split_unit, tidy

DATE_FORMAT = re.compile(r"(?i)\b(dd?|tt|jj|mm?|yy(?:yy)?|aaaa)[-./](dd?|tt|jj|mm?)[-./](?:[yja]{2,4}|dd?)\b")
_NOT_NAMES = re.compile(
    r"(?i)ts|rn|avg|smp|tot|max|min|std|wvc|smm|counter|analog|hh:mm.*|[-=_:+ ]+|\[.*\]|\(.*\)"
)


@dataclass(frozen=True)
class Header:
    """`names` are unique. `written` are the cells as the file has them, `details` what stands below each."""

    names: tuple[str, ...]
    written: tuple[str, ...]
    units: tuple[str, ...]
    details: tuple[str, ...]
    above: tuple[tuple[str, ...], ...]


def read_header(
    rows: list[list[str]], first: list[str], profile: str, *, spaced: bool
) -> tuple[Header, bool]:
    """The header in `rows`, and whether it is instead `first`, the first row that looked like data."""
    rows = [[tidy(cell) for cell in row] for row in rows if any(cell.strip() for cell in row)]
    width = len(profile)
    at = _names_row(rows, profile)
    taken = at is None and _can_be_names(first, profile)
    if taken:
        at, rows = len(rows), [*rows, [tidy(cell) for cell in first]]
    if at is None:
        written, below, above = [], [], rows
    else:
        written, above = list(rows[at]), rows[:at]
        below = [row for row in rows[at + 1 :] if _describes(row)]
        written[0] = written[0].lstrip("#/ ") if written[0].startswith(("#", "//")) else written[0]
        if spaced:
            written = _rejoin(written, profile)
    while written and not written[-1]:
        written.pop()
    width = max(width, len(written)) if not written or len(written) < width else len(written)
    written, below = _padded(written, width), [_padded(row, width) for row in below]
    details = [" ".join(cells) for cells in zip([""] * width, *below, strict=True)]
    units = [_unit(name, cells) for name, *cells in zip(written, *below, strict=True)]
    names = _unique(written, units, above)
    return Header(names, tuple(written), tuple(units), tuple(details), tuple(map(tuple, above))), taken


def _padded(row: list[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _describes(row: list[str]) -> bool:
    """Whether a row gives units, formats or how values were averaged, rather than names."""
    cells = [cell for cell in row if cell and cell != "#"]
    known = sum(bool(UNIT.fullmatch(c) or _NOT_NAMES.fullmatch(c) or DATE_FORMAT.match(c)) for c in cells)
    return 2 * known >= len(cells)


def _names_row(rows: list[list[str]], profile: str) -> int | None:
    """The lowest row that is about as wide as the data and does not merely describe them."""
    needed = len(profile.replace(EMPTY, ""))
    if rows and rows[0][0] == "TOA5" and len(rows) > 1:
        return 1
    wide = [
        n
        for n, row in list(enumerate(rows))[-8:]
        if (2 * sum(map(bool, row)) > needed or (len(row) >= len(profile) and not row[0] and any(row)))
        and (len(row) >= needed - 1 or not row[0].startswith("#"))
    ]
    return next((n for n in reversed(wide) if not _describes(rows[n])), wide[0] if wide else None)


def _can_be_names(row: list[str], profile: str) -> bool:
    """A wide table's header is a label and then numbers, as its other rows may be."""
    kinds = "".join(map(kind, row))
    return TIME not in kinds and (TEXT in kinds or (kinds[0] == EMPTY and profile[0] != EMPTY))


def _rejoin(names: list[str], profile: str) -> list[str]:
    """Names that were split at spaces: `GHI (W/m2)` is one, and one name may cover a date and a time."""
    joined: list[str] = []
    for name in filter(None, names):
        if joined and name[0] in "([":
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    if len(joined) == len(profile) - 1 and TIME + TIME + NUMBER in profile:
        joined.insert(profile.index(TIME) + 1, "")
    return joined


def _unit(name: str, below: list[str]) -> str:
    stated = [cell for cell in below if UNIT.fullmatch(cell.strip("[]() ")) and cell.lower() != "min"]
    return spelling(stated[0]) if stated else split_unit(name)[1]


def _unique(written: list[str], units: list[str], above: list[list[str]]) -> tuple[str, ...]:
    """Names that repeat take what tells them apart: a row above, their unit, or else a number."""
    names = list(written)
    for labels in (*(_spread(_padded(row, len(names))) for row in reversed(above[-4:])), units):
        for name, count in Counter(names).items():
            same = [n for n, each in enumerate(names) if each == name]
            if count > 1 and len({labels[n] for n in same}) == count and all(labels[n] for n in same):
                for n in same:
                    names[n] = tidy(f"{name} ({labels[n]})" if labels is units else f"{labels[n]} {name}")
    seen: set[str] = set()
    for n, name in enumerate(names):
        names[n] = name or f"column {n + 1}"
        while names[n] in seen:
            names[n] += f" (column {n + 1})"
        seen.add(names[n])
    return tuple(names)


def _spread(row: list[str]) -> list[str]:
    """A merged cell's text, for each column that it covers."""
    for n in range(1, len(row)):
        row[n] = row[n] or row[n - 1]
    return row
