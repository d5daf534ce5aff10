"""Consecutive lines of delimited text, as rows of cells or, where they are regular, as columns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from daq.files.parsing.delimiters import split_lines
from daq.files.parsing.grid import NumberRows, RowBatch, TextColumn, TextRow


@dataclass
class TextLines(RowBatch):
    """Whole lines, each with its line end. The first has the number `first`.

    Three readers are tried in turn, each slower and more tolerant than the one before: pyarrow's in
    a large file, NumPy's, and the one that takes `rows` cell by cell.
    """

    first: int
    count: int
    text: str
    delimiter: str

    @property
    def lines(self) -> list[str]:
        return self.text.split("\n")[:-1]

    def starting_at(self, line: int) -> "TextLines":
        """These lines without those before the number `line`, which must not be past the last."""
        if (skipped := line - self.first) <= 0:
            return self
        text = self.text.split("\n", skipped)[-1]
        return TextLines(self.done, line, self.count - skipped, text, self.delimiter)

    def rows(self) -> list[TextRow]:
        return split_lines(self.lines, self.first, self.delimiter)

    def bulk(
        self, width: int, numbers: list[int], texts: list[int], decimal: str
    ) -> NumberRows | None:
        if not numbers or max(numbers + texts) >= width:
            return None
        found = None
        if self.of_large_file and (parse := _arrow_parser()):
            lines = range(self.first, self.first + self.count)
            data = self.text.encode(errors="replace")
            found = parse(data, lines, self.delimiter, width, numbers, texts, decimal or ".")
        found = found or self._with_numpy(width, numbers, texts, decimal)
        if found is None:
            return None
        may_be_blank = np.isinf(found.numbers[:, 0])
        return None if np.isinf(found.numbers[may_be_blank]).all(axis=1).any() else found

    def _with_numpy(
        self, width: int, numbers: list[int], texts: list[int], decimal: str
    ) -> NumberRows | None:
        text, lines, mark = self.text[:-1], self.lines, self.delimiter
        if mark == " ":
            regular = all(len(line.split()) == width for line in lines)
        else:
            regular = {line.count(mark) for line in lines} == {width - 1}
        if not regular or not all(lines):
            return None
        if decimal == ",":  # A point there would group thousands, and must not pass unseen.
            text = text.replace(".", "?").replace(",", ".") if mark != "," else "?"
        delimiter = None if mark == " " else mark
        rules = {"delimiter": delimiter, "comments": None, "quotechar": '"', "ndmin": 2}
        try:
            try:
                plain = text.split("\n") if decimal == "," else lines
                values = np.loadtxt(plain, usecols=numbers, **rules)  # type: ignore[call-overload]
            except ValueError:
                filled = _fill_empty(text, mark)
                values = np.loadtxt(filled, usecols=numbers, **rules)  # type: ignore[call-overload]
            cells: list[TextColumn] = []
            if texts:
                found = np.loadtxt(lines, object, usecols=texts, **rules)  # type: ignore[call-overload]
                cells = [[cell.strip() for cell in column] for column in found.T]
        except ValueError:
            return None
        if len(values) != self.count:
            return None
        return NumberRows(range(self.first, self.first + self.count), values, cells)


@cache
def _arrow_parser() -> Callable[..., NumberRows | None] | None:
    try:
        from daq.files.parsing.arrow_lines import parse_lines
    except ImportError:
        return None
    return parse_lines


def _fill_empty(text: str, mark: str) -> list[str]:
    """The lines with "inf", which is read as EMPTY, in every empty cell."""
    if mark == " ":
        raise ValueError("spaces leave no cell empty")
    text = f"\n{text}\n"
    for left, right in ((mark, mark), (mark, mark), ("\n", mark), (mark, "\n")):
        text = text.replace(left + right, f"{left}inf{right}")
    return text[1:-1].split("\n")
