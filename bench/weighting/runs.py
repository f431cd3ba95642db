"""A run folder's derived files, as input to the weighting commands and studies."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bench.weighting.table import EfficiencyTable, tidy_points, voltage_label
from profiles.errors import InputError


@dataclass(frozen=True)
class RunWindows:
    """The sound windows of a run's replays, or of one test, with the columns of windows.csv."""

    windows: pd.DataFrame
    ratings: dict[str, float]
    simulated: bool
    notes: list[str]


def read_run_table(folder: Path, test: int | None = None) -> EfficiencyTable:
    """One test's efficiency table: by default the one that covers the widest range of levels."""
    summary = _summary(folder, test)
    rows = _rows(folder, "efficiency.csv", ["test", "level", "efficiency"]).dropna(
        subset=["level", "efficiency"]
    )
    reach = {
        number: (round(min(own["level"].max(), 1) - own["level"].min(), 6), len(own))
        for number in range(len(summary["tests"]))
        if len(own := rows[rows["test"] == number])
    }
    chosen = max(reach, key=reach.__getitem__, default=None) if test is None else test
    if chosen is None or chosen not in reach:
        raise InputError(
            f"{folder} has no efficiency table{'' if test is None else f' for test {test}'}. "
            "The procedures points, cec, en50530-static, iec61683 and replay give one."
        )
    notes = []
    if test is None and len(reach) > 1:
        notes.append(
            f"Took {_named(summary, [chosen])}; --test chooses among {_named(summary, list(reach))}."
        )
    points = tidy_points(rows[rows["test"] == chosen])
    planned = [each["voltage_v"] for each in summary["tests"][chosen].get("voltages", [])]
    return EfficiencyTable(
        path=folder,
        points=points,
        base=summary["tests"][chosen].get("base"),
        name=str(summary.get("inverter", {}).get("name", "")),
        ratings=run_ratings(summary),
        simulated=bool(summary.get("simulated")),
        notes=notes + _unfinished(folder, summary),
        unmeasured={
            label: volts
            for volts in planned
            if volts and (label := voltage_label(volts)) not in set(points["curve"])
        },
    )


def read_run_windows(folder: Path, test: int | None = None) -> RunWindows:
    """The windows without flags of one test, by default of every replay."""
    summary = _summary(folder, test)
    replays = [number for number, each in enumerate(summary["tests"]) if each["procedure"] == "replay"]
    chosen = replays if test is None else [test]
    if not chosen:
        everything = _named(summary, list(range(len(summary["tests"]))))
        raise InputError(
            f"{folder} has no replay. To use another test, choose with --test among {everything}."
        )
    rows = _rows(folder, "windows.csv", ["test", "duration_s", "irradiance_w_m2", "dc_w", "ac_w", "flags"])
    rows = rows[rows["test"].isin(chosen)]
    sound = rows[rows["flags"].isna()]
    notes = [
        f"Took {len(sound)} windows of {_named(summary, chosen)}; {len(rows) - len(sound)} were flagged."
    ]
    return RunWindows(
        sound, run_ratings(summary), bool(summary.get("simulated")), notes + _unfinished(folder, summary)
    )


def _summary(folder: Path, test: int | None) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads((folder / "summary.json").read_bytes())
        count = len([each["procedure"] for each in summary["tests"]])
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _unreadable(folder, "summary.json") from error
    if test is not None and not 0 <= test < count:
        raise InputError(f"{folder} has no test {test}. It has {_named(summary, list(range(count)))}.")
    return summary


def _rows(folder: Path, name: str, needed: list[str]) -> pd.DataFrame:
    kinds = {column: "string" if column == "flags" else "float64" for column in needed}
    try:
        rows = pd.read_csv(folder / name, dtype=kinds)
    except (OSError, ValueError) as error:
        raise _unreadable(folder, name) from error
    if not set(needed) <= set(rows.columns):
        raise _unreadable(folder, name)
    return rows


def _unreadable(folder: Path, name: str) -> InputError:
    if (folder / "run.sqlite").exists():
        return InputError(
            f"{folder / name} is missing or was changed. `pvbench analyse {folder}` makes it again."
        )
    return InputError(
        f"{folder} is a folder, but not a run: it has no readable {name}. Name a run or a file."
    )


def run_ratings(summary: dict[str, Any]) -> dict[str, float]:
    return {
        key: float(value)
        for key, value in summary.get("inverter", {}).items()
        if isinstance(value, int | float)
    }


def _named(summary: dict[str, Any], tests: list[int]) -> str:
    return ", ".join(f"test {number} ({summary['tests'][number]['procedure']})" for number in tests)


def _unfinished(folder: Path, summary: dict[str, Any]) -> list[str]:
    status = summary.get("status", "complete")
    return [] if status == "complete" else [f"Warning: the run in {folder} is {status}, not complete."]
