"""The page of the rig file's tables."""

from daq.cli.syntax import syntax_of
from daq.rig.schema import Rig
from docs.generator.keys import add_keys, key_entries
from docs.generator.page import Page

_OTHER_KEYS = {
    "devices": "See also the keys of each [driver](drivers.md).",
    "estimators": "See also the keys of each [kind of estimator](estimators.md).",
    "studies": "See also the keys of each [kind of study](studies.md).",
    "simulation": "Its keys are listed with the [scenarios](scenarios.md).",
}
_VALUES = [
    (
        "a number in m",
        '`2.5` or `"250 cm"`',
        "A bare number is in the unit that is named. Text can give any unit of the same quantity.",
    ),
    ("a number", "`0.05`", "It takes no unit, unless its meaning says so."),
    ("text", '`"hull A"`', "Put a Windows path in single quotes, which keep its backslashes."),
    ("`fresh` or `sea`", '`"sea"`', "Put the word that you choose in quotes."),
    ("a channel", '`"tow_force"`', "The name of a channel."),
    ("a list", "`[1, 2, 3]`", "A pair is a list of two values."),
    ("a table", "`{ gain = 2, offset = 0 }`", "It can also stand under a heading of its own."),
    ("a table of named values", "`{ fore = 1, aft = 2 }`", "You choose the names."),
]


def page() -> Page:
    """Return rig-keys.md."""
    page = Page("rig-keys.md", "the schemas in daq/rig and daq/core")
    page.heading(1, "Rig keys")
    page.paragraph(
        "This page lists every table of a rig file, with its keys. To write a rig file, see "
        "[the guide](../how-to/rig.md). Only the keys that are marked as required must be "
        "given. In a heading such as `[devices.NAME]`, you choose the name."
    )
    page.heading(2, "How to write values")
    page.paragraph("A rig file is written in TOML. The reference names these sorts of value.")
    page.table(("Value", "Example", "Remark"), _VALUES)
    syntaxes = {key: syntax_of(field) for key, field in Rig.model_fields.items()}
    plain = {key: Rig.model_fields[key] for key in syntaxes if not syntaxes[key].is_nested}
    page.heading(2, "Before the first table")
    page.entries(key_entries("rig", plain))
    for key, syntax in syntaxes.items():
        if key in plain:
            continue
        page.heading(2, key)
        is_named = syntax.form == "named" and syntax.parts[0].tables
        page.code(f"[{key}.NAME]" if is_named else f"[{key}]")
        for table in syntax.tables or syntax.parts[0].tables:
            page.description(table.__doc__)
            add_keys(page, key, table.model_fields)
        if key == "simulation":
            page.description(Rig.model_fields[key].description)
        if key in _OTHER_KEYS:
            page.paragraph(_OTHER_KEYS[key])
    return page
