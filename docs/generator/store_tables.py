"""The page of the store's tables."""

from typing import Any

from sqlalchemy import Column

from daq.store import schema
from docs.generator.page import Entry, Page

_TYPES = {
    "BigInteger": "64-bit integer",
    "Boolean": "boolean",
    "DateTime": "date and time",
    "Double": "64-bit float",
    "Integer": "integer",
    "JSON": "JSON",
    "LargeBinary": "bytes",
    "String": "text",
    "Text": "text",
}


def page() -> Page:
    """Return store-tables.md."""
    page = Page("store-tables.md", "daq/store/schema.py")
    page.heading(1, "Tables of the store")
    page.paragraph(
        f"This page lists every table and column of revision {schema.REVISION} of the store. The "
        "columns that are marked as key together identify a row. For the format of the samples "
        "and for queries, see [the store](store.md)."
    )
    for table in schema.metadata.tables.values():
        page.heading(2, table.name)
        page.description(table.info.get("doc"))
        page.entries(map(_entry, table.columns))
    return page


def _entry(column: Column[Any]) -> Entry:
    remark = ", key" if column.primary_key else " or null" if column.nullable else ""
    cells = (_TYPES[type(column.type).__name__] + remark,)
    return Entry(("Column", "Type", "Meaning"), f"`{column.name}`", cells, column.doc or "")
