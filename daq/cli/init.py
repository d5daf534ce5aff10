"""`tankdaq init`."""

from pathlib import Path
from typing import Annotated

import typer

from daq.cli.arguments import Json
from daq.cli.output import print_json, say
from daq.core.errors import InputError
from daq.setup.rig_file import example_rig


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[NAME]",
            help="The example to copy: the name of any demo, or `instruments` for real "
            "instruments.",
        ),
    ] = "tank",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write. The default is NAME.toml."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write an example rig file, with comments, to start from."""
    template, path = example_rig(name).read_text(encoding="utf-8"), output or Path(f"{name}.toml")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(
            f"{path} exists and was left as it is; name another file with -o"
        ) from None
    if as_json:
        print_json({"file": str(path)})
    else:
        if "\n[simulation]" in template:
            say(f"Wrote {path}. Its instruments are simulated, so it works without changes.")
            say("To use real instruments, enter their ports and calibrations in it.")
        else:
            say(f"Wrote {path}. Enter your instruments' ports and calibrations in it.")
        say(f"`tankdaq check {path}` tries the instruments, and `tankdaq record {path}` records.")
