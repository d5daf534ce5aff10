"""Numbers as people and loggers write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.core.block import Floats
from daq.core.errors import InputError
from daq.files.headings import names_unit, normalise_unit

EMPTY = math.inf
"""An empty cell while a file is being read. NaN stands for a cell that holds no number."""

_DIGITS = r"\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,]*+"
_NUMBER = re.compile(
    rf"([-+]?)({_DIGITS})(?:[eEdD]([-+]?\d+))?(-?) ?([^\d\s.,:+/-].{{0,15}}|1/\w+)?"
)
# Most cells are like this. No date looks so, and they need not be taken apart with care.
_PLAIN = re.compile(r"[-+]?[0-9]{1,30}+(?:[.,][0-9]{1,30}+)?(?:[eE][-+]?[0-9]{1,3})?")
_PLAIN_LINES = re.compile(rf"(?:{_PLAIN.pattern}\n)+")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_MISSING = re.compile(
    r"[-+]?(nan|inf(inity)?|1\.#\w+|over(flow|load|range)?|under(flow|range)?|ovf|ol)"
    r"|n/?a|n\.a\.|null|none|nil|burn ?out|err(or)?|invalid|missing|#\S+[!?]|#n/?[av]|[-+*?#.–—]+",
    re.IGNORECASE,
)


class NumericCell(str):
    """The text of a cell that a spreadsheet holds as a number, whatever the decimal mark."""

    __slots__ = ()


@dataclass(frozen=True)
class Notation:
    """The notation of a column: its decimal mark, if known, and a unit after each number."""

    decimal: str = ""
    suffix: str = ""

    def number(self, cell: str) -> float:
        """The cell's value, NaN if it is no finite number, or EMPTY."""
        if not cell:
            return EMPTY
        if isinstance(cell, NumericCell):
            return float(cell)
        parts = _split(cell)
        if parts is None or (parts[3] and normalise_unit(parts[3]) != self.suffix):
            return math.nan
        sign, digits, exponent, _ = parts
        whole, fraction = digits, ""
        if mark := _decimal_mark(digits, exponent, self.decimal):
            whole, _, fraction = digits.rpartition(mark)
        if not whole.isdecimal() and whole and not _GROUPED.fullmatch(whole):
            return math.nan
        value = float(f"{sign}{re.sub('[.,]', '', whole)}.{fraction}e{exponent or 0}")
        return value if math.isfinite(value) else math.nan

    def numbers(self, cells: Sequence[str]) -> Floats:
        """The values of a column, as `number` gives them but much faster for plain cells."""
        plain = cells
        joined = "\0".join(cells)
        if self.decimal == ",":
            plain = joined.replace(".", "?").replace(",", ".").split("\0")
        if len(plain) == len(cells) and "_" not in joined:
            try:
                return np.array([float(cell) if cell else EMPTY for cell in plain])
            except ValueError:
                pass
        known: dict[str, float] = {}
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            if isinstance(cell, NumericCell):
                values[row] = float(cell)
            else:
                if cell not in known:
                    known[cell] = self.number(cell)
                values[row] = known[cell]
        return values


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some notation, perhaps with its unit."""
    parts = _split(cell)
    return parts is not None and (not parts[3] or names_unit(parts[3]))


def is_plain_number(cell: str) -> bool:
    """Whether the cell is only digits, with at most a sign, one decimal mark and an exponent."""
    return _PLAIN.fullmatch(cell) is not None


def are_plain_numbers(cells: Sequence[str]) -> bool:
    """Whether there are cells, and each is a plain number."""
    joined = "\n".join([*cells, ""])
    return joined.count("\n") == len(cells) and _PLAIN_LINES.fullmatch(joined) is not None


def is_missing(cell: str) -> bool:
    """Whether the cell is one of the usual words for "no reading"."""
    return _MISSING.fullmatch(cell) is not None


def find_notations(
    columns: Sequence[Sequence[str]], units: Sequence[str], decimal: str | None, delimiter: str
) -> list[Notation]:
    """Each column's notation, from its own cells or else from the other columns'."""
    columns_as_text = [[c for c in cells if not isinstance(c, NumericCell)] for cells in columns]
    votes, suffixes = [Counter[str]() for _ in columns], [Counter[str]() for _ in columns]
    for texts, vote, suffix_counts in zip(columns_as_text, votes, suffixes, strict=True):
        for cell, count in Counter(_with_few_digits(texts)).items():
            if parts := _split(cell):
                vote[_certain_mark(parts[1], parts[2])] += count
                suffix_counts[parts[3]] += count
    overall = _majority_mark(sum(votes, Counter()))
    found = []
    for cells, texts, vote, suffix_counts, unit in zip(
        columns, columns_as_text, votes, suffixes, units, strict=True
    ):
        mark = decimal or _majority_mark(vote) or overall
        parsed = filter(None, map(_split, () if mark else texts))
        ambiguous = next((parts[1] for parts in parsed if "," in parts[1]), None)
        if ambiguous and delimiter != ";":
            raise InputError(
                f'in {ambiguous} the comma may mark decimals or thousands; give --decimal "," '
                'or --decimal "."'
            )
        suffix = unit
        for text, count in suffix_counts.most_common(1):
            if not unit and count > sum(map(bool, cells)) / 2 and text and names_unit(text):
                suffix = normalise_unit(text)
        found.append(Notation(mark or ("," if ambiguous else ""), suffix))
    return found


def _with_few_digits(cells: list[str]) -> list[str]:
    """Plain numbers with 1 for each digit but a leading 0, so that few notations remain to study.

    Any other column is returned as it is.
    """
    if not are_plain_numbers(cells):
        return cells
    joined = "\n".join(["", *cells])
    for before in "\n-+":
        joined = joined.replace(f"{before}0", f"{before}z")
    return joined.translate(str.maketrans("z023456789", "0111111111")).split("\n")[1:]


def _split(cell: str) -> tuple[str, str, str, str] | None:
    """A number's sign, digits with their marks, exponent and suffix, or None for other text."""
    if len(cell) > 400:
        return None
    if not cell.isascii():
        cell = "".join(c if c in "²³µº℃" else unicodedata.normalize("NFKC", c) for c in cell)
        cell = cell.replace("−", "-").replace("–", "-").replace("’", "'")
    if cell[:1] == "(" and cell[-1] == ")":
        cell = "-" + cell[1:-1]
    match = _NUMBER.fullmatch(cell)
    if match is None or (match[1] and match[4]):
        return None
    digits = match[2].replace(" ", "").replace("'", "")
    return match[1] or match[4], digits, match[3] or "", match[5] or ""


def _decimal_mark(digits: str, exponent: str, decimal: str) -> str:
    """The decimal mark in these digits, if any. `decimal` settles "1,234" and "1.234"."""
    last = digits[max(digits.rfind("."), digits.rfind(","))]
    if last not in ".," or digits.count(last) > 1:
        return ""
    if decimal not in ("", last) and not exponent and _GROUPED.fullmatch(digits):
        return ""
    return last


def _certain_mark(digits: str, exponent: str) -> str:
    """The decimal mark in these digits, unless it could as well group thousands."""
    mark = _decimal_mark(digits, exponent, ".")
    return mark if mark == _decimal_mark(digits, exponent, ",") else ""


def _majority_mark(votes: Counter[str]) -> str:
    return "," if votes[","] > votes["."] else "." if votes["."] else ""
