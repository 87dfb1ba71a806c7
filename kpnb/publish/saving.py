"""Writing an analysis's files in this process, for `kpnb.save` and the upload page."""

from collections.abc import Callable
from pathlib import Path

from kpnb import scratch
from kpnb.analyses import Analysis
from kpnb.language import speaking
from kpnb.questions.declaring.job import Job

from . import output_kinds
from .documents.drawing_process import Printer
from .documents.record import Record
from .job_results import Results
from .output_folder import deliver


def write_files(
    result: Analysis, printer: Printer, recorded: Callable[[Record], None] | None = None
) -> Record:
    """Write all of a run's files but its notebook into the printer's folder. `recorded` is called first."""
    results = Results(result.made_from_it[Job])
    results.keep(result)
    record = results.record()
    if recorded:
        recorded(record)
    file_contents = results.file_contents(record)
    printer.write_reports(file_contents)
    output_kinds.write_tables(record, file_contents, printer.out)
    printer.wait()
    output_kinds.pack(printer.out)
    return record


def save(result: Analysis, folder: str | Path) -> None:
    """Write the files of `kpnb run`, but for the notebook. Of these, only `to-send.zip` and what it holds may be sent.

    Parameters
    ----------
    result : Analysis
        What `kpnb.analyse` returned.
    folder : str or Path
        It is made if it is absent. An earlier run's files are replaced, and no other file is changed.

    Raises
    ------
    kpnb.errors.Refusal
        If that would replace a file that kpnb did not write, or one that is open.
    """
    if not (isinstance(result, Analysis) and Job in result.made_from_it):
        raise TypeError(
            "kpnb.save takes what kpnb.analyse returned, since a report lists the run's parameters."
        )
    with speaking(result.made_from_it[Job].settings.language), scratch.folder() as staged:
        with Printer(staged) as printer:
            write_files(result, printer)
        deliver(staged, Path(folder), "run")
