"""`pvbench init`."""

from pathlib import Path
from typing import Annotated

import typer

from bench.cli.output import say


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write into.")]) -> None:
    """Write commented example files, and a year of weather to try them on."""
    from bench.files.examples import write_examples

    say(f"Wrote to {folder}: {', '.join(write_examples(folder))}.")
    say("Next, in that folder: pvbench run campaign.yaml --dry-run --out runs/first")
