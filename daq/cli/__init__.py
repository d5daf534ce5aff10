"""The command line. Only the command that is asked for is imported, so that help is quick."""

import gc
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Annotated

import typer

from daq.cli.ending import ending_cleanly
from daq.cli.help_text import PlainCommand
from daq.cli.progress_line import showing_progress
from daq.core.errors import InputError, TankdaqError, without_control_codes
from daq.progress import task

# Each module has a function `command`, or `KINDS` (name to summary) and `command_for(kind)`.
COMMANDS = {
    "demo": ("demo", "Record a simulated test and compare it with the true values."),
    "console": ("workstation", "Set up, record and report in the browser."),
    "init": ("init", "Write an example rig file to start from."),
    "check": ("check", "Check a rig file and try each of its devices."),
    "simulate": ("simulate", "Serve a rig's simulated instruments on real ports."),
    "calibrate": ("calibrate", "Fit a channel's calibration to known loads."),
    "record": ("record", "Record a rig's devices, with results as they come."),
    "mark": ("mark", "Add a note to the log of a session."),
    "zero": ("zero", "Zero channels of the running recording."),
    "condition": ("condition", "Set the labels that the runs get from now on."),
    "run": ("run", "Start, stop, accept or reject a run, or choose its window."),
    "correct": ("correct", "Correct a calibration, sign, label or particular of runs."),
    "serve": ("serve", "Serve the console for the stored sessions."),
    "sessions": ("sessions", "List the stored sessions."),
    "campaigns": ("campaigns", "List the campaigns, or move sessions between them."),
    "show": ("show", "Summarise a session or a campaign."),
    "verify": ("verify", "Check the stored samples for damage."),
    "backup": ("backup", "Copy the store, even while recording goes on."),
    "sync": ("sync", "Copy the store to PostgreSQL."),
    "replay": ("replay", "Process a stored session again, as a new session."),
    "import": ("import_", "Store data files or captures of an instrument's bytes."),
    "export": ("export", "Write a session's samples or runs to a file."),
    "analyse": ("analyse", "Find and analyse the runs in files or sessions."),
    "study": ("study", "Turn many runs into curves and predictions for the ship."),
    "report": ("report", "Write the report of a session or a campaign."),
}
# These wait for a person or run until they are stopped, so only parts of them show progress.
_OPEN_ENDED = {"console", "simulate", "calibrate", "record", "serve"}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with 0 if it was done, 1 if it failed, 2 for wrong input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    # The matrices here are small, and NumPy's idle threads would spin for a quarter of a core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A Windows pipe may have no ± or Greek letters.
            stream.reconfigure(errors="replace")
    try:
        with ending_cleanly(), warnings.catch_warnings(), showing_progress(), _as_task(words):
            warnings.showwarning = lambda message, *_, **__: _print_notice(f"Warning: {message}")
            load = _application if arguments is not None else _application_of_process
            load(words)(words, prog_name="tankdaq")
    except KeyboardInterrupt:
        _print_notice("Stopped.")
        sys.exit(130)
    except TankdaqError as error:
        _print_notice(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except Exception as error:
        if os.environ.get("TANKDAQ_DEBUG"):
            raise
        _print_notice(f"Error: {_explain(error)}")
        sys.exit(1)


def _application_of_process(words: list[str]) -> typer.Typer:
    """Load the command, and keep the garbage collector away from its modules, which never go."""
    gc.disable()
    try:
        return _application(words)
    finally:
        gc.freeze()
        gc.enable()


def _as_task(words: list[str]) -> AbstractContextManager[object]:
    """Return the task that stands for a whole command, so that no slow part of it is silent."""
    is_work = bool(words) and words[0] in COMMANDS.keys() - _OPEN_ENDED
    return task("Working") if is_work and not {"-h", "--help"} & {*words} else nullcontext()


def _application(words: list[str]) -> typer.Typer:
    app = _group(
        "Data acquisition and on-line analysis for towing-tank tests and sea trials.\n\n"
        "To see the options of a command, type `tankdaq COMMAND --help`."
    )
    app.callback()(_options)
    for name, (module_name, summary) in COMMANDS.items():
        if words[:1] != [name]:
            app.command(name, short_help=summary)(_listed_only)
        elif hasattr(module := import_module(f"daq.cli.{module_name}"), "KINDS"):
            app.add_typer(_kinds(summary, module.KINDS, module.command_for, words[1:2]), name=name)
        else:
            app.command(name, cls=PlainCommand)(module.command)
    return app


def _kinds(
    summary: str,
    kinds: Mapping[str, str],
    command_for: Callable[[str], Callable[..., None]],
    asked: list[str],
) -> typer.Typer:
    group = _group(summary)
    for kind, text in kinds.items():
        command = command_for(kind) if asked == [kind] else _listed_only
        whole = f"{text}\n\n{inspect.getdoc(command) or ''}"
        group.command(kind, cls=PlainCommand, help=whole, short_help=text)(command)
    return group


def _group(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def _listed_only() -> None:
    raise InputError("the command's name must come first, and its options after it")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"tankdaq {version('tankdaq')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if type(error).__module__.startswith("sqlalchemy"):
        from daq.store.database import cause

        return f"the store cannot be read: {cause(error)}. `tankdaq verify` looks for damage"
    return (
        f"{type(error).__name__}: {error}\n"
        "This is a fault in tankdaq. Set TANKDAQ_DEBUG=1 to see where it happened."
    )


def _print_notice(message: str) -> None:
    print(without_control_codes(message), file=sys.stderr)
