"""Writes the reference pages of the manual from the schemas and registries in the source.

    python -m docs.generator            writes the pages
    python -m docs.generator --missing  lists everything that has no description

The pages depend on the source alone: not on the platform, the terminal or installed plug-ins.
"""

from pathlib import Path

from docs.generator import commands, drivers, kinds, rig_keys, routes, store_tables
from docs.generator.page import Page

FOLDER = Path(__file__).parents[1] / "reference"


def pages() -> list[Page]:
    """Return every generated page."""
    rig = rig_keys.page()
    return [
        rig,
        commands.page(),
        drivers.drivers_page(rig),
        drivers.scenarios_page(),
        kinds.estimators_page(),
        kinds.studies_page(),
        routes.page(),
        store_tables.page(),
    ]
