"""The options for writing a report, which `report`, `study` and `analyse` share.

They stand apart so that `analyse` loads the code of the reports only when it writes one.
"""

from pathlib import Path
from typing import Annotated

import typer

Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write the report to this .html file."),
]
Figures = Annotated[
    Path | None,
    typer.Option("--figures", metavar="FOLDER", help="Save each figure as a file in this folder."),
]
Laboratory = Annotated[
    str | None,
    typer.Option(
        "--laboratory", metavar="NAME", help="The laboratory's name, for the head of the report."
    ),
]
Logo = Annotated[
    Path | None,
    typer.Option(
        "--logo", metavar="FILE", help="The laboratory's logo, as a PNG, JPEG or SVG file."
    ),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that already exist.")]
