"""Every model of every installed driver."""

from typing import Any

from drivers.registry import driver_class, driver_names


def catalogue() -> tuple[list[dict[str, Any]], list[str]]:
    """The models, and why any driver could not be loaded."""
    models, broken = [], []
    for name in driver_names():
        try:
            driver = driver_class(name)
        except ValueError as error:
            broken.append(str(error))
            continue
        for model, facts in driver.models.items():
            can = [*facts.plays, *["watchdog"] * facts.watchdog, *["integrator"] * facts.integrator]
            if facts.inputs:
                can.insert(0, f"{facts.inputs} input{'s' * (facts.inputs > 1)}")
            about = {"title": facts.title, "links": facts.links, "standing": facts.standing, "can": can}
            models.append({"driver": name, "model": model, "role": driver.role, **about})
    return models, broken
