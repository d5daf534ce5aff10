"""Writing a report and its figures. Each file appears whole or not at all."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Literal

from daq.core.errors import InputError
from daq.files.writers.target import check_target, replacing
from daq.progress import steps
from daq.report.document import Report
from daq.report.page import render

Format = Literal["png", "svg", "pdf"]
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_LONGEST_NAME = 50  # Letters of four bytes still fit a file system's 255.


@dataclass(frozen=True)
class Saved:
    """The files written. `unlettered` lists the figures with letters that no font has."""

    page: Path | None
    figures: list[Path]
    unlettered: list[Path]


def save(
    report: Report,
    page: Path | None,
    folder: Path | None = None,
    form: Format = "png",
    *,
    overwrite: bool = False,
) -> Saved:
    """Write the page, the figures into `folder`, or both. If a name is taken, write nothing."""
    if page is None:
        return Saved(None, *_save_figures(report, folder, form, overwrite))
    check_page(page, overwrite=overwrite)
    with replacing(page, overwrite=overwrite) as file:
        file.write(render(report).encode())
        return Saved(page, *_save_figures(report, folder, form, overwrite))


def check_page(page: Path, *, overwrite: bool) -> None:
    """Raise InputError if a report cannot be written under this name."""
    if page.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"a report is HTML, so call it {page.stem or 'report'}.html; "
            "for a PDF, print it from a browser"
        )
    check_target(page, overwrite=overwrite)


def free_path(stem: str) -> Path:
    """STEM.html in the current folder, or if that is taken STEM-2.html and so on."""
    paths = (Path(f"{stem}{f'-{n}' * (n > 1)}.html") for n in count(1))
    return next(path for path in paths if not (path.exists() or path.is_symlink()))


def file_stems(names: Iterable[str]) -> list[str]:
    """Return numbered file names that any system allows and that differ in any letter case."""
    return [
        f"{number:03d}-{_NOT_ALPHANUMERIC.sub('-', name)[:_LONGEST_NAME].strip('-')}"
        for number, name in enumerate(names, 1)
    ]


def _save_figures(
    report: Report, folder: Path | None, form: Format, overwrite: bool
) -> tuple[list[Path], list[Path]]:
    if folder is None:
        return [], []
    from daq.report.plots.figure_files import draw  # Matplotlib is slow to import.

    pictures = list(report.pictures())
    paths = [folder / f"{stem}.{form}" for stem in file_stems(name for name, _ in pictures)]
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    if not overwrite and (taken := [path for path in paths if path.exists()]):
        raise InputError(f"{taken[0]} exists already; give another folder, or --overwrite")
    folder.mkdir(parents=True, exist_ok=True)
    unlettered = []
    for path, (_, picture) in steps("Saving the figures", [*zip(paths, pictures, strict=True)]):
        with replacing(path, overwrite=overwrite) as file:
            if not draw(picture, file, form, simulated=report.simulated):
                unlettered.append(path)
    return paths, unlettered
