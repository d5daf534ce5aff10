"""Runs a seakeeping study on small tables written as text, with units in their headings."""

import csv
import re

from daq.core.options import parse_options
from daq.core.particulars import Model, Particulars
from daq.core.results import Estimate
from daq.studies import load_study
from daq.studies.contract import Observation


def study(kind, *tables, particulars=None, **options):
    """Options named after keys of the model go to the model."""
    model = {key: options.pop(key) for key in list(options) if key in Model.model_fields}
    model = (particulars or {}).get("model", {}) | model
    known = parse_options(Particulars, (particulars or {}) | {"model": model})
    observations = [row for table in tables for row in _rows(table, known)]
    chosen = load_study(kind)
    return chosen.evaluate(observations, parse_options(chosen.schema, options))


def column(findings, name, label=None):
    rows = [row for row in findings.rows if label in (None, row.label) and name in row.values]
    return [row.values[name].value for row in rows]


def flag_names(findings):
    return {flag.partition(":")[0] for flag in findings.flags}


def _rows(table, particulars):
    lines = [line.strip() for line in table.strip().splitlines()]
    for number, row in enumerate(csv.DictReader(lines, skipinitialspace=True), 2):
        values, labels = {}, {}
        for heading, cell in row.items():
            name, unit = re.fullmatch(r"(\w+)(?: \[(.*)\])?", heading).groups("")
            if match := re.fullmatch(r"([-\d.e]+)(?:±([\d.e-]+))?", cell):
                values[name] = Estimate(float(match[1]), float(match[2] or 0), unit)
            elif cell:
                labels[name] = cell
        yield Observation(f"line {number}", values, labels, particulars)
