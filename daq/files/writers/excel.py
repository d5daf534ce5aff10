"""An Excel workbook of one table, through openpyxl."""

from collections.abc import Sequence
from typing import BinaryIO

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from daq.files.writers.contract import Cell


def write_table(file: BinaryIO, headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
    book = Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = "Runs", "B2"
    for line, row in enumerate([headings, *rows], 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(line, column)
            if not isinstance(value, str):
                cell.value = value
            elif value:
                cell.value = ILLEGAL_CHARACTERS_RE.sub("?", value)
                # openpyxl would take "=..." for a formula, and so would Excel after an edit.
                cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
    for cell in sheet[1]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = max(len(cell.value or "") + 3, 11)
    book.save(file)
