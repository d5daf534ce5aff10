"""Running a study of a table through the command line."""

from pathlib import Path


def write(heading, rows, name="table.csv"):
    lines = [heading, *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def flags(**options):
    """Options as flags, and the entries of `model` as particulars."""
    words = [f"--set={key}={value}" for key, value in options.pop("model", {}).items()]
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        words.append(flag if value is True else f"{flag}={value}")
    return words


def study(tankdaq, kind, heading, rows, **options):
    return tankdaq("study", kind, write(heading, rows), *flags(**options), "--json").json


def refusal(tankdaq, kind, heading, rows, **options):
    outcome = tankdaq("study", kind, write(heading, rows), *flags(**options))
    assert outcome.status == 2
    return outcome.err


def values(estimates):
    return {name: each["value"] for name, each in estimates.items()}


def column(found, name):
    return [row[name]["value"] for row in found["rows"]]


def flag_names(found):
    return {flag.partition(":")[0] for flag in found["flags"]}
