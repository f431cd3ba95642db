"""Weighting schemes: the shipped ones, users' own files, and writing one."""

import difflib
import math
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import yaml
from pydantic import Field, model_validator

from bench.files.schema import Model, key_error, load
from bench.files.shipped import config_dir
from profiles.errors import InputError

Base = Literal["ac", "dc"]

MAX_LEVEL = 2.0  # a larger number is a percentage or watts, not a fraction of the rating


class Scheme(Model):
    """Weights at levels of the rated power named by `base`. The weights always sum to 1."""

    version: Literal[1] = 1
    name: str = ""
    origin: str = ""
    base: Base = "dc"
    form: Literal["grid", "stand-alone"] = "grid"
    levels: tuple[Annotated[float, Field(gt=0)], ...] = Field(min_length=1)
    weights: tuple[Annotated[float, Field(ge=0)], ...]
    k0: float = Field(default=0.0, ge=0)
    normalise: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if max(self.levels) > MAX_LEVEL:
            raise key_error("levels", "levels are fractions of rated power. Write 0.05 or `5 %`, not 5.")
        if any(low >= high for low, high in pairwise(self.levels)):
            raise key_error("levels", "list each level once, from the lowest to the highest.")
        if len(self.weights) != len(self.levels):
            raise key_error("weights", f"{len(self.weights)} weights for {len(self.levels)} levels.")
        if self.k0 and self.form == "grid":
            raise key_error("k0", "only a scheme with `form: stand-alone` has a no-load term.")
        total = math.fsum(self.weights)
        if abs(total - 1) > 1e-6:
            if not (self.normalise and total):
                raise key_error(
                    "weights",
                    f"the weights sum to {total:.6g}, not 1. Correct them, or add `normalise: true`.",
                )
            object.__setattr__(self, "weights", tuple(weight / total for weight in self.weights))
        return self


def shipped_schemes() -> list[str]:
    """The names of the shipped schemes: `euro`, `cec`, then the others alphabetically."""
    names = {path.stem for path in (config_dir() / "schemes").glob("*.yaml")}
    return ["euro", "cec", *sorted(names - {"euro", "cec"})]


def load_scheme(name_or_path: str | Path, folder: Path = Path()) -> Scheme:
    """A shipped scheme by name, or a scheme file relative to `folder`. Its name defaults to the file's."""
    given, shipped = str(name_or_path), shipped_schemes()
    path = config_dir() / "schemes" / f"{given.lower()}.yaml" if given.lower() in shipped else folder / given
    if not path.is_file():
        near = difflib.get_close_matches(given.lower(), shipped, n=1)
        advice = f"Did you mean `{near[0]}`?" if near else f"The shipped schemes are: {', '.join(shipped)}."
        raise InputError(f"`{given}` is not a shipped scheme, and there is no file {path}. {advice}")
    scheme = load(path, Scheme)
    return scheme if scheme.name else scheme.model_copy(update={"name": path.stem})


def load_schemes(names_or_paths: Iterable[str], folder: Path = Path()) -> list[Scheme]:
    """Several schemes, each once. Results are keyed by name, so two different ones cannot share one."""
    found: dict[str, Scheme] = {}
    for given in names_or_paths:
        scheme = load_scheme(given, folder)
        if found.setdefault(scheme.name, scheme) != scheme:
            raise InputError(f"Two schemes are named `{scheme.name}`. Give {given} another `name:`.")
    return list(found.values())


def scheme_yaml(scheme: Scheme) -> str:
    """The text of a scheme file that `load_scheme` reads back as the same scheme."""
    unused = {"normalise"} if scheme.form == "stand-alone" else {"normalise", "k0"}
    data = scheme.model_dump(mode="json", exclude=unused)
    return yaml.safe_dump(data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=1000)
