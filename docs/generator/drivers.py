"""The pages of the drivers and of the simulator's scenarios."""

import tomllib
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from pkgutil import resolve_name

from daq.core.clock import HostClock
from daq.core.driver import AnyDriver, Context
from docs.generator.keys import add_inner_tables, add_keys, key_entries
from docs.generator.page import Entry, Page, shared
from drivers.base.link_driver import LinkOptions
from drivers.sim import faults
from drivers.sim.scenarios import SCENARIOS
from drivers.sim.world import WorldOptions


def own_drivers() -> dict[str, type[AnyDriver]]:
    """Return the drivers that come with tankdaq, whatever plug-ins are installed."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    targets = project["project"]["entry-points"]["tankdaq.drivers"]
    return {name: resolve_name(targets[name]) for name in sorted(targets)}


def drivers_page(rig_keys: Page) -> Page:
    """Return drivers.md. It links to the keys that already stand on the page `rig_keys`."""
    page = Page("drivers.md", "the drivers' docstrings and schemas")
    page.homes |= {entry: at for entry, at in rig_keys.homes.items() if at[1] == "mqtt"}
    page.heading(1, "Drivers")
    page.paragraph(
        "This page lists the keys and signals of each driver. The keys are written in the table "
        "`[devices.NAME]` of a rig file, beside [those of every device](rig-keys.md#devices). See "
        "[how to write values](rig-keys.md#how-to-write-values), and the guide to "
        "[connecting instruments](../how-to/instruments.md)."
    )
    drivers = own_drivers()
    sections = {name: key_entries(name, drivers[name].schema.model_fields) for name in drivers}
    page.heading(2, "Ports and line settings")
    page.paragraph("The drivers that read a serial port or a network connection share these keys.")
    page.entries(shared(sections.values(), len(sections) / 2))
    for name, driver in drivers.items():
        page.heading(2, name)
        page.description(driver.__doc__)
        page.entries(sections[name])
        if signals := _default_signals(name, driver):
            page.paragraph("With the default keys, it can deliver these signals.")
            _add_by_unit(page, "Signals", signals)
        add_inner_tables(page, name, driver.schema.model_fields)
    return page


def _default_signals(name: str, driver: type[AnyDriver]) -> dict[str, str]:
    """Return the unit of each signal, or nothing if the driver needs keys to tell them."""
    if not issubclass(driver.schema, LinkOptions):
        return {}
    # Creating a driver touches no hardware.
    device = driver(driver.schema.model_validate({"port": "COM1"}), Context(name, HostClock()))
    return {signal.name: signal.unit for signal in device.signals() or ()}


def scenarios_page() -> Page:
    """Return scenarios.md."""
    page = Page("scenarios.md", "the docstrings and schemas in drivers/sim")
    page.heading(1, "Scenarios")
    page.paragraph(
        "A scenario is a simulated test whose true results are known. This page lists the keys of "
        "the table `[simulation]` of a rig file, and the quantities that a simulated sensor can "
        "measure. See [how to write values](rig-keys.md#how-to-write-values), and the guide to "
        "[the simulator](../how-to/simulator.md)."
    )
    page.heading(2, "simulation")
    page.paragraph("Every scenario has these keys.")
    add_keys(page, "simulation", WorldOptions.model_fields)
    page.heading(2, "Faults")
    page.paragraph("[`tankdaq simulate --fault`](commands.md#simulate) can cause these faults.")
    kinds = faults.KINDS if isinstance(faults.KINDS, dict) else dict.fromkeys(faults.KINDS, "")
    page.entries(Entry(("Fault", "Meaning"), f"`{kind}`", (), kinds[kind]) for kind in kinds)
    for name, target in SCENARIOS.items():
        scenario = resolve_name(target)
        page.heading(2, name)
        page.description(scenario.__doc__)
        page.entries(key_entries(name, scenario.schema.model_fields))
        _add_by_unit(page, "Quantities", scenario(scenario.schema(), 1).quantities)
        add_inner_tables(page, name, scenario.schema.model_fields)
    return page


def _add_by_unit(page: Page, what: str, units: Mapping[str, str]) -> None:
    names = defaultdict(list)
    for name, unit in units.items():
        names[unit.replace("*", "·") or "not stated"].append(f"`{name}`")
    page.table((what, "Unit"), [(", ".join(names[unit]), unit) for unit in names])
