"""`humpctl report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from config.errors import InputError, Problem
from config.files import check_folder_of, unwritable
from controller.cli import options
from controller.cli.output import print_json, say


def report(
    journal: Annotated[Path, Argument(metavar="JOURNAL", help="A file that `run` wrote.")],
    out: Annotated[
        Path | None,
        Option("--out", "-o", metavar="FILE", help="The default is the journal's name with .html."),
    ] = None,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each cut.")] = None,
    plot_train: Annotated[
        list[int] | None,
        Option(metavar="N", help="Plot this train, and repeat for more. Else the three worst."),
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Write the report of a run, as one HTML file that needs nothing else.

    Example: humpctl report run.jsonl --out run.html --csv cuts.csv
    """
    from controller.cli.inputs import print_warning
    from controller.cli.reading import show_reading
    from controller.journal.reader import JournalReader
    from controller.report.gather import Run
    from controller.report.page import build_page
    from controller.report.rows import cuts_csv

    reader = JournalReader(journal)
    out = out or journal.with_name(
        f"{journal.name.removesuffix('.gz').removesuffix('.jsonl')}.html"
    )
    _check_targets(out, csv)
    run = Run(reader)
    with show_reading(reader) as note:
        for entry in reader:
            run(entry)
            note(entry)
    for warning in reader.warnings():
        print_warning(warning)
    for number in plot_train or ():
        if number not in run.trains:
            cure = f"Its trains go up to number {max(run.trains, default=0)}."
            raise InputError(Problem("--plot-train", "", f"the run has no train {number}", cure))
    _write(out, build_page(run, plot_train or ()).encode())
    if csv:
        _write(csv, cuts_csv(run))
    if as_json:
        print_json({"report": str(out), "csv": csv and str(csv), "summary": run.summary})
    else:
        say(f"Wrote {out}{f' and {csv}' if csv else ''}.")


def _check_targets(out: Path, csv: Path | None) -> None:
    import os

    from controller.journal.files import is_journal

    for path in filter(None, (out, csv)):
        check_folder_of(path)
        if is_journal(path):
            fault = "is a journal, which is never overwritten"
            raise InputError(Problem(str(path), "", fault, "Choose another name."))
    if csv and os.path.realpath(csv) == os.path.realpath(out):
        raise InputError(Problem("--csv", "", "names the report itself", "Choose another name."))


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise unwritable(path, error) from None
