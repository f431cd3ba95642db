"""Where the shipped examples and data are."""

from pathlib import Path


def config_dir() -> Path:
    """`config/`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    inside = package / "config"
    return inside if inside.is_dir() else package.parent / "config"
