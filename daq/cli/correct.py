"""`tankdaq correct`."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from daq.cli.arguments import DEFAULT_DB, Db, Json
from daq.cli.output import print_json, say, show, table
from daq.cli.summary import result_cell
from daq.core.errors import InputError
from daq.core.results import Estimate
from daq.progress import task
from daq.store.campaigns.tables import user_name
from daq.web.client import send_correction

_MAX_RESULTS = 2
_MAIN_RESULTS = ("speed", "resistance", "ct")


def command(
    changes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="KEY=VALUE...",
            help="The right values, as in the examples above.",
            show_default=False,
        ),
    ] = None,
    runs: Annotated[
        str | None,
        typer.Option(
            "--runs",
            metavar="RANGE",
            help="The runs to correct, by their numbers in the campaign: 4, 4-7, or 4- for run 4 "
            "and all later runs, including future ones. The default is all runs.",
        ),
    ] = None,
    reason: Annotated[
        str,
        typer.Option(
            metavar="TEXT", help="The reason for the correction, which the report states."
        ),
    ] = "",
    by: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Who makes the correction. The default is your login name."
        ),
    ] = "",
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show the runs before and after, and change nothing.")
    ] = False,
    undo: Annotated[
        int | None, typer.Option(metavar="N", help="Undo the correction with this number.")
    ] = None,
    campaign: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="The campaign to correct. `last` is that of the last session."
        ),
    ] = "last",
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Correct a calibration, a sign, a label, the temperature or a particular of runs.

    The runs are analysed again. The raw data and the earlier results are kept.

    \b
    tow_force.factor=-1   Reverses a channel's sign.
    tow_force.gain=201.5  Sets its gain. Its other keys are offset, u95,
                          relative_u95, delay, polynomial and limits.
    "trim.limits=[-5,5]"  Sets a key that takes a list.
    temperature=16.5      Sets the water's temperature.
    wetted_area=3.25      Sets a key of [model], [water] or [tank].
    hull=B                Any other key sets a label. hull= removes it.
    """
    arguments: dict[str, Any] = {"by": by or user_name()}
    if undo is not None and (changes or runs or dry_run):
        raise InputError("--undo takes only the correction's number")
    if undo is not None:
        arguments["correction"] = undo
    elif not changes or not all("=" in word for word in changes):
        raise InputError("say what is right as KEY=VALUE, such as tow_force.factor=-1 or hull=B")
    else:
        pairs = dict(word.split("=", 1) for word in changes)
        arguments |= {"changes": pairs, "runs": runs or "1-", "reason": reason, "dry_run": dry_run}
    with task("Reducing the runs again"):
        done = send_correction(db, campaign, "correct" if undo is None else "undo", arguments)
    if as_json:
        print_json(done)
        return
    number, name = done["correction"], done["campaign"]
    if dry_run:
        say(f"A trial on {name}; nothing was changed.", "bold")
    else:
        say(f"Correction {number} of {name}{'' if undo is None else ' is undone'}.", "bold")
    rows = [(change["key"], change["before"], change["after"]) for change in done["changes"]]
    show(table("", ["Key", "Recorded", "Corrected"], rows))
    _print_runs(done["before"], done["after"])
    for note in done["notes"]:
        say(f"\n{note}.", "yellow")
    if undo is None and not dry_run:
        say(f"\n`tankdaq correct --undo {number}` takes it back.")


def _print_runs(before: Sequence[Mapping[str, Any]], after: Sequence[Mapping[str, Any]]) -> None:
    """Print, for each estimator, the results that changed and the flags that came or went."""
    old, new = ({run["campaign_run"]: run for run in runs} for runs in (before, after))
    pairs = {n: (old.get(n, {}), new.get(n, {})) for n in sorted({*old, *new})}
    for estimator in dict.fromkeys(run["estimator"] for run in [*after, *before]):
        own = {n: p for n, p in pairs.items() if (p[1] or p[0])["estimator"] == estimator}
        units = {
            name: result["unit"]
            for pair in own.values()
            for run in pair
            for name, result in run.get("results", {}).items()
        }
        changed = [n for n in units if any(_cell(a, n) != _cell(b, n) for a, b in own.values())]
        changed.sort(key=lambda name: name not in _MAIN_RESULTS)
        names = changed[:_MAX_RESULTS]
        labelled = any(_labels(a) != _labels(b) for a, b in own.values())
        headings = [">Run"]
        for name in names:
            unit = "" if units[name] in ("", "1") else f" [{units[name]}]"
            headings += [f">{name}{unit} before", ">after"]
        headings += ["Condition before", "after"] if labelled else []
        rows = [
            [number, *(_cell(run, name) for name in names for run in pair)]
            + ([_labels(run) for run in pair] if labelled else [])
            for number, pair in own.items()
        ]
        if names or labelled:
            show(table(f"Runs of {estimator}, ± 95 %", headings, rows))
        else:
            say(f"\nNo result of {estimator} changes.")
    flags = [
        (number, word, flag)
        for number, (was, now) in pairs.items()
        for word, one, other in (("gone", was, now), ("new", now, was))
        for flag in one.get("flags", ())
        if flag.partition(":")[0] not in [kept.partition(":")[0] for kept in other.get("flags", ())]
    ]
    show(table("Flags", [">Run", "", "Flag"], flags))


def _cell(run: Mapping[str, Any], name: str) -> str:
    result = run.get("results", {}).get(name)
    return result_cell(Estimate(**result)) if result and result["value"] is not None else ""


def _labels(run: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} {text}" for key, text in run.get("condition", {}).items())
