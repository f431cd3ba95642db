"""What every procedure shares."""

from abc import abstractmethod
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from bench.campaign.limits import Reach
from bench.campaign.plan import PlannedTest
from bench.campaign.steps import Step
from bench.files.schema import Model
from profiles.errors import InputError

MOST_STEPS = 1_000_000


def _fraction(most: float) -> AfterValidator:
    def check(value: float) -> float:
        if value > most:
            raise ValueError(f"this is a fraction: write {value / 100:g} or `{value:g} %`, not {value:g}.")
        return value

    return AfterValidator(check)


Level = Annotated[float, Field(gt=0), _fraction(2.0)]
Efficiency = Annotated[float, Field(gt=0), _fraction(1.0)]
Seconds = Annotated[float, Field(ge=0, le=1e7)]
Technology = Literal["c-si", "thin-film"]
Outline = tuple[PlannedTest, list[Step]]


class Test(Model):
    """One entry of a campaign's `tests`. A subclass adds its options and turns them into steps."""

    procedure: str
    window_s: float = Field(default=6, ge=0.5, le=3600)
    at_least: dict[str, Efficiency] = Field(default_factory=dict)

    def size(self) -> int:
        """About how many steps it has, without making them."""
        return 100

    @abstractmethod
    def outline(self, reach: Reach, folder: Path) -> Outline:
        """The test and its steps. Files are relative to `folder`. Raises `InputError`."""

    def settings(self, **used: Any) -> dict[str, Any]:
        """Every option, with the defaults that depend on the inverter filled in from `used`."""
        return self.model_dump(mode="json", exclude={"procedure"}, exclude_none=True) | used


def require_source(reach: Reach, plays: str = "curve") -> None:
    """Refuse a test of the tracker where there is no tracker, or no PV curve to track."""
    if reach.inverter.stand_alone:
        raise InputError("a stand-alone inverter tracks no PV curve. Use `points` or `iec61683`.")
    if plays not in reach.source.plays:
        wanted = "a real PV curve" if plays == "curve" else "a curve from a table"
        raise InputError(
            f"it needs {wanted}, which the source ({reach.source.title}) cannot make. "
            "`points`, `cec` and `iec61683` work on any source."
        )
