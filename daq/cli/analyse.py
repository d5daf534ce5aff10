"""`tankdaq analyse KIND`."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from daq import estimators
from daq.cli import read_options, report_options
from daq.cli.arguments import (
    DEFAULT_DB,
    Db,
    From,
    Json,
    To,
    checked_seconds,
    is_session,
)
from daq.core.errors import InputError

KINDS = {name: kind.summary for name, kind in estimators.KINDS.items()}


def command_for(kind: str) -> Callable[..., None]:
    """The command for one kind. Its imports are made here, so that listing the kinds is quick."""
    from daq.campaign.reanalysis import numbered_through
    from daq.cli.analyse_sources import SourceAnalyser, print_found
    from daq.cli.file_labels import Conditions, Names, file_labeller
    from daq.cli.many_files import for_each_file, list_files
    from daq.cli.output import print_json, say
    from daq.cli.schema_flags import with_flags
    from daq.cli.settings import Settings, changed, pairs
    from daq.core.block import to_ns
    from daq.files import ReadOptions
    from daq.rig.schema import Rig
    from daq.setup.rig_file import load_rig

    schema = estimators.load_estimator(kind).schema

    def command(
        sources: Annotated[
            list[str],
            typer.Argument(
                metavar="SOURCE...",
                help="Data files, a folder, a wildcard such as `*.csv`, or sessions. Give a "
                "session by its number, as `last`, in a range such as 1-13, or as "
                "campaign:NAME.",
            ),
        ],
        options: dict[str, Any],
        rig: Annotated[
            Path | None,
            typer.Option(
                "--rig",
                metavar="RIG",
                help="A rig file that gives the model, the water, the channels and the "
                "estimator's keys. Without it, a session uses its own rig.",
            ),
        ] = None,
        settings: Settings = None,
        conditions: Conditions = None,
        names: Names = None,
        start: From = None,
        end: To = None,
        window: Annotated[
            str | None,
            typer.Option(
                "--window",
                metavar="FROM:TO",
                help="Analyse exactly these seconds as one run, without searching, such as 84:96. "
                "For `waves`, a number without a colon sets its key `window`.",
            ),
        ] = None,
        rate: read_options.Rate = None,
        time: read_options.Time = None,
        time_format: read_options.TimeFormat = None,
        encoding: read_options.Encoding = None,
        decimal: read_options.Decimal = None,
        day_first: read_options.DayFirst = None,
        sheet: read_options.Sheet = None,
        output: report_options.Output = None,
        laboratory: report_options.Laboratory = None,
        logo: report_options.Logo = None,
        overwrite: report_options.Overwrite = False,
        db: Db = DEFAULT_DB,
        as_json: Json = False,
    ) -> None:
        """This command finds and analyses the runs in each source, and stores nothing.

        A CHANNEL is a channel's name or a column's heading. If the source states no unit, add one
        after a colon, as in Rtm:N. When no run is found, the command says what it saw, and why it
        refused each candidate.
        """
        limits = (checked_seconds("--from", start), checked_seconds("--to", end))
        if window and ":" not in window and "window" in schema.model_fields:
            options, window = options | {"window": window}, None  # The estimator's own key.
        if window is not None:
            if limits != (None, None):
                raise InputError("give either --window, or --from and --to")
            limits = _window(window)
        start_ns, end_ns = (None if seconds is None else to_ns(seconds) for seconds in limits)
        given, changes = load_rig(rig) if rig else None, pairs("--set", settings)
        labels = file_labeller(conditions, names, changed((given or Rig()).particulars, changes))
        reading = ReadOptions(rate, time, encoding, decimal, day_first, sheet, time_format)
        if (conditions or names) and any(map(is_session, sources)):
            raise InputError("--conditions and --names are for files, not sessions")
        if output:
            from daq.cli import report
            from daq.cli.findings import print_outcomes
            from daq.report.campaign.letterhead import letterhead_of
            from daq.report.campaign.report import campaign_report
            from daq.report.saving import check_page

            check_page(output, overwrite=overwrite)  # Before the work, which may take minutes.
            head = report.stated_letterhead(laboratory, logo)
        elif laboratory or logo:
            raise InputError("--laboratory and --logo are for the report; give -o report.html too")
        with ExitStack() as stack:
            how = reading, labels, (start_ns, end_ns), window is not None
            analyser = SourceAnalyser(kind, options, given, changes, *how, db, stack)
            if output:
                analyser.keep_samples()
            words = [source for word in sources for source in analyser.expand(word)]
            files = list_files(words, without=[rig, conditions, output, logo])
            found = for_each_file(files, "Analysing", analyser.find_runs)
            runs = numbered_through({source: found[source].runs for source in found}, files.name)
            document = print_found(kind, files, found, runs, as_json=as_json)
            if output:
                if not any(runs.values()):
                    raise InputError(f"no {kind} run was found, so no report is written")
                store, results = analyser.as_test({k: v for k, v in runs.items() if v})
                top = letterhead_of(results.rig, [rig, store.path], head)
                page = campaign_report(store, results, top, files.left_out)
                saved = report.write(page, output, None, None, overwrite)
                document |= {"studies": [study.to_json() for study in results.studies]}
                document |= {"report": str(saved.page)}
                if not as_json:
                    print_outcomes(results.studies)
                    say("")
                    report.print_saved(saved, None)
        if as_json:
            print_json(document)

    return with_flags(command, schema, without="window", channels=True)


def _window(text: str) -> tuple[float | None, float | None]:
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--window is FROM:TO in seconds, such as 12:30.5, not {text!r}") from None
    if start >= end:
        raise InputError("--window must start before it ends")
    return checked_seconds("--window", start), checked_seconds("--window", end)
