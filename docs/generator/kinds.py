"""The pages of the estimators and the studies: their keys, results, columns and flags."""

from collections.abc import Mapping

from daq import estimators, studies
from daq.core.kinds import Kind, Result
from daq.core.options import Options
from docs.generator.keys import add_inner_tables, key_entries
from docs.generator.page import Entry, Page, shared

_INTRODUCTION = (
    "This page lists the keys, results and flags of each kind of {noun}. Each key is written in "
    "the table `[{table}.NAME]` of a [rig file](rig-keys.md#{table}). It is also an option of "
    "[`tankdaq {command}`](commands.md#{command}), with hyphens: `{key}` is `{flag}`. See "
    "[how to write values](rig-keys.md#how-to-write-values)."
)
_RESULTS = (
    "The units are those of the JSON output, and 1 means a pure number. A word in capitals stands "
    "for a part of the name that varies. A result is given only if the inputs that it needs are "
    "there."
)


def estimators_page() -> Page:
    """Return estimators.md."""
    page = Page("estimators.md", "daq/estimators/kinds and the estimators' schemas")
    page.heading(1, "Estimators")
    words = {"noun": "estimator", "table": "estimators", "command": "analyse"}
    page.paragraph(_INTRODUCTION.format(**words, key="min_duration", flag="--min-duration"))
    page.paragraph(_RESULTS)
    schemas = {name: estimators.load_estimator(name).schema for name in estimators.KINDS}
    _add_kinds(page, "estimators", estimators.KINDS, schemas)
    return page


def studies_page() -> Page:
    """Return studies.md."""
    page = Page("studies.md", "daq/studies/kinds and the studies' schemas")
    page.heading(1, "Studies")
    words = {"noun": "study", "table": "studies", "command": "study"}
    page.paragraph(_INTRODUCTION.format(**words, key="form_factor", flag="--form-factor"))
    page.paragraph(
        "A study gives single results, and tables whose columns are listed here. With several "
        "conditions, the name of a result ends in its condition, as in `form_factor[hull=A]`."
    )
    page.paragraph(_RESULTS)
    schemas = {name: studies.load_study(name).schema for name in studies.KINDS}
    _add_kinds(page, "studies", studies.KINDS, schemas)
    return page


def _add_kinds(
    page: Page, plural: str, kinds: Mapping[str, Kind], schemas: Mapping[str, type[Options]]
) -> None:
    sections = {
        name: [
            *key_entries(name, schemas[name].model_fields, channels=plural == "estimators"),
            *_result_entries("Result", kind.results),
            *_result_entries("Column", kind.columns),
            *(Entry(("Flag", "Meaning"), f"`{n}`", (), kind.flags[n]) for n in _sorted(kind.flags)),
        ]
        for name, kind in kinds.items()
    }
    page.heading(2, f"Shared by most {plural}")
    page.paragraph("The section of each kind says which of these it has.")
    page.entries(shared(sections.values(), len(kinds) / 2))
    for name, entries in sections.items():
        page.heading(2, name)
        page.description(kinds[name].summary)
        page.entries(entries)
        add_inner_tables(page, name, schemas[name].model_fields)


def _result_entries(what: str, results: Mapping[str, Result]) -> list[Entry]:
    return [
        Entry(
            (what, "Unit", "Meaning"),
            ", ".join(
                part if part == "..." else f"`{part}`"
                for part in (result.written or name).split(", ")
            ),
            (result.unit.replace("*", "·") or "varies",),
            result.meaning,
        )
        for name, result in results.items()
    ]


def _sorted(flags: Mapping[str, str]) -> list[str]:
    """Return the names in alphabetical order, since a reader comes with a flag to look up."""
    return sorted(flags, key=str.casefold)
