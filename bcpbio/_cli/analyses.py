"""The commands that analyse the user's files."""

from typing import Any

import click

import bcpbio as bcp
from bcpbio._cli import flags
from bcpbio._cli.arguments import analysis_arguments, cluster

_after_outcome = flags.together(
    *(flags.design, flags.files, flags.features),
    *(flags.decision, flags.weighted, flags.signals, flags.pair_test, flags.running),
)
_analysis_flags = flags.together(flags.out, flags.outcome, _after_outcome)


@click.command()
@_analysis_flags
def select(out: str, scheduler: str | None, **options: Any) -> None:
    """Find the features that matter for an outcome.

    TABLE is a file of abundances in any of the field's formats, or one file for each sample.
    --out gets findings.tsv, results.tsv, report.html and the other tables.
    """
    from bcpbio._execution.threads import thread_count
    from bcpbio._results.report.helper import drawing_ahead

    with drawing_ahead(thread_count(options["n_jobs"] or -1) > 1):
        _check_destination(out, "result")
        arguments = analysis_arguments(options)
        with cluster(scheduler) as executor:
            result = bcp.select(**arguments, executor=executor)
        _deliver(result, out, report=True)


@click.command("select-many")
@flags.together(flags.out, flags.outcomes, _after_outcome)
def select_many(out: str, scheduler: str | None, **options: Any) -> None:
    """Find which features matter for each of many outcomes.

    The error rate is kept over all of them together. --out gets links.tsv, overall.tsv and report.html.
    """
    _check_destination(out, "results")
    arguments = analysis_arguments(options)
    with cluster(scheduler) as executor:
        results = bcp.select_many(
            **arguments, encoding=options["encoding"], decimal=options["decimal"], executor=executor
        )
    _deliver(results, out, report=True)


@click.command()
@_analysis_flags
@flags.replicates
def calibrate(out: str, scheduler: str | None, **options: Any) -> None:
    """Measure error rate and power on your table.

    Give the files and settings of select. Outcomes like yours are simulated with and without planted effects.
    """
    _check_destination(out, "calibration")
    arguments = analysis_arguments(options)
    with cluster(scheduler) as executor:
        calibration = bcp.calibrate(**arguments, executor=executor)
    _deliver(calibration, out, plot=True)


@click.command("select-levels")
@click.argument("data")
@flags.names_option("--factors", "The columns whose levels are tested.", required=True)
@flags.together(flags.out, flags.outcome, flags.text, flags.decision)
@flags.together(flags.n_resamples, flags.screen("no-screen"), flags.randomized, flags.running)
def select_levels(
    data: str, out: str, scheduler: str | None, encoding: str | None, decimal: str | None, **options: Any
) -> None:
    """Find the levels of a factor that matter.

    DATA is a file with one row a sample, and the outcome and the factors among its columns.
    No level serves as a reference.
    """
    from bcpbio._io.reading import read_columns

    _check_destination(out, "result")
    frame, notes = read_columns(data, encoding, decimal)
    with cluster(scheduler) as executor:
        result = bcp.select_levels(frame, **flags.given(options), executor=executor)
    result.notes[:0] = notes
    _deliver(result, out, report=True)


def _check_destination(folder: str, kind: str) -> None:
    """Before the work, so that a long run does not end with nowhere to go."""
    from bcpbio._results.records.folder import check_destination

    check_destination(folder, kind)


def _deliver(record: Any, folder: str, **extras: bool) -> None:
    record.notes[:] = map(click.get_current_context().obj, record.notes)
    record.save(folder, **extras)
    click.echo(f"{record}\n\nSaved in {click.format_filename(folder)}")
