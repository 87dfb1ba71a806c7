"""The command line. Heavy imports wait inside each command, so that `--help` is quick."""

import os
import subprocess
import sys
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from kpnb import __version__
from kpnb.errors import Refusal
from kpnb.hosting import OWN_COMPUTER
from kpnb.inputs.messages import labelled
from kpnb.language import LANGUAGES, choose, code_of, lookup, tr
from kpnb.startup import make_output_safe, quicken

app = typer.Typer(
    help="Population size, HIV incidence and programme effects among female sex workers.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
ChapterName = Annotated[
    str, typer.Argument(metavar="QUESTION", help="A question or its chapter, from `kpnb list`.")
]
PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True}


def _progress(step: str) -> None:
    typer.echo(f"{step}...", err=True)


def _set_language(given: str | None) -> str | None:
    """Apply `--language` at once, so that every later message is in that language."""
    if given and not code_of(given):
        raise typer.BadParameter(tr("It must be one of {choices}.", choices=", ".join(LANGUAGES)))
    choose(given)
    return given


Language = Annotated[
    str | None,
    typer.Option(
        metavar="en|fr",
        callback=_set_language,
        help="The French was made by a language model, and no French-speaking epidemiologist has reviewed it.",
    ),
]


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Options that come before the command."""
    from kpnb import scratch

    scratch.sweep()
    scratch.exit_on_sigterm()


@app.command()
def build(
    out: Annotated[Path, typer.Option(help="The folder for the site.")] = Path("_build/html"),
    repository: Annotated[
        str | None, typer.Option(help="The GitHub address for launch buttons. By default, the git remote.")
    ] = None,
    branch: Annotated[str | None, typer.Option(help="The branch that launch buttons open.")] = None,
) -> None:
    """Run every chapter and build the book."""
    from kpnb.publish.website.build import build_site

    build_site(out, repository=repository, branch=branch, progress=_progress)
    typer.echo(tr("Open {file}", file=out / "index.html"))


class _RunCommand(TyperCommand):
    """Typer has no repeated option of two values, so `-p NAME VALUE` becomes `-p NAME=VALUE` first."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words, joined = iter(args), []
        for word in words:
            joined.append(word)
            if word in ("-p", "--parameter"):
                pair = list(islice(words, 2))
                if len(pair) < 2 or "=" in pair[0] or pair[1] in ("-p", "-f", "--out"):
                    raise Refusal(tr("-p needs a name and a value, with a space between them: -p frr 0.005"))
                joined.append("=".join(pair))
        return super().parse_args(ctx, joined)


@app.command(cls=_RunCommand)
def run(
    name: ChapterName,
    pairs: Annotated[
        list[str] | None,
        typer.Option(
            "-p",
            "--parameter",
            metavar="NAME VALUE",
            help="Set a parameter. Repeat as needed.",
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "-f",
            "--file",
            help="A YAML file of parameters, or the workbook of a country brief. -p wins over it.",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The folder for the report. By default, kpnb-CHAPTER.")
    ] = None,
    language: Language = None,
) -> None:
    """Run one chapter, on its example or on your files, and write its report."""
    from kpnb.publish.execute import started_kernel

    with started_kernel() as kernel:  # first, so that it loads the library while the parameters are checked
        _run(name, pairs, file, out, language, kernel)


def _run(
    name: str, pairs: list[str] | None, file: Path | None, out: Path | None, language: str | None, kernel: Any
) -> None:
    from kpnb.publish import output_kinds, private
    from kpnb.publish.catalogue import chapter
    from kpnb.publish.runner import language_in, run_chapter
    from kpnb.questions.running.parameters import anchor_paths, read_parameter_file

    pairs = list(pairs or [])
    if language:
        pairs.append(f"language={language}")
    typed = {name.replace("-", "_"): value for name, _, value in (pair.partition("=") for pair in pairs)}
    choose(typed.get("language"))
    chosen_chapter = chapter(name)
    if len(typed) < len(pairs):
        raise Refusal(
            tr(
                "A parameter is given twice with -p. Give it once; for several outcomes write -p outcome first,second."
            )
        )
    given = (read_parameter_file(file, mark_invented=True) if file else {}) | anchor_paths(typed, Path.cwd())
    if asked_language := language_in(given):
        choose(given.setdefault("language", asked_language))
    out = out or Path(f"kpnb-{chosen_chapter.name}")
    record = run_chapter(chosen_chapter, given, out, progress=_progress, kernel=kernel)
    for finding in record["findings"]:
        typer.echo(f"- {finding}")
    for concern in record["concerns"]:
        typer.echo(labelled(tr("Caution"), concern))
    for entry in record["inputs"]:
        if entry["matched"]:
            typer.echo(f"{entry['file']}: {entry['matched']}")
    if rows := len({(row["file"], row["row"]) for row in private.read(out)}):
        typer.echo(
            tr(
                "Rows to check: {rows:,}, listed in {file}. Never send that folder.",
                rows=rows,
                file=out / private.ROWS,
            )
        )
    for file_name in chosen_chapter.also_writes:
        typer.echo(tr("For the director: {file}", file=out / file_name))
    typer.echo(tr("Open {page}, or {word} in Word.", page=out / "report.html", word=out / "report.docx"))
    typer.echo(tr("To send: {file}, which holds all that may be sent.", file=out / output_kinds.ARCHIVE))
    typer.echo(
        tr(
            "Do not send: results.csv, results.xlsx and the notebook, which are the analyst's, or the folder private. They can reveal who has HIV."
        )
    )


@app.command("list")
def list_chapters(
    name: Annotated[
        str | None, typer.Argument(metavar="[QUESTION]", help="Show this question's parameters.")
    ] = None,
    language: Language = None,
) -> None:
    """List the questions with their chapters, or one question's parameters."""
    from rich.console import Console
    from rich.table import Column, Table

    from kpnb.publish.catalogue import chapter, chapters
    from kpnb.questions.running.parameters import parameter_text

    if name is None:
        table = Table(
            Column(tr("Question"), no_wrap=True),
            Column(tr("Chapter"), no_wrap=True),
            tr("What it gives"),
            box=None,
        )
        for listed in chapters().values():
            table.add_row(listed.question.name, listed.name, lookup(listed.title))
    else:
        chosen_chapter = chapter(name)
        table = Table(
            Column(tr("Parameter"), no_wrap=True),
            Column(tr("Default"), no_wrap=True),
            tr("Meaning"),
            box=None,
        )
        for parameter in chosen_chapter.question.offered:
            table.add_row(
                parameter,
                parameter_text(chosen_chapter.defaults[parameter]),
                lookup(chosen_chapter.meanings[parameter]),
            )
    Console(markup=False, emoji=False).print(table)


@app.command()
def template(
    name: ChapterName,
    out: Annotated[
        Path | None, typer.Option(help="The folder for the files. By default, kpnb-template-CHAPTER.")
    ] = None,
    language: Language = None,
) -> None:
    """Write an example workbook and parameter file, to fill with your own data."""
    from kpnb.publish.catalogue import chapter
    from kpnb.publish.templates import PARAMETER_FILE, SHORT_FILE, WORKBOOK, write_template

    chosen_chapter = chapter(name)
    out = out or Path(f"kpnb-template-{chosen_chapter.name}")
    write_template(chosen_chapter, out)
    declared = chosen_chapter.question.template
    file_to_run = WORKBOOK if declared.workbook else PARAMETER_FILE
    file_to_fill = WORKBOOK if declared.files else PARAMETER_FILE
    steps = {file_to_run: tr("Put your data in {file}, then run:", file=out / file_to_fill)}
    if declared.short:
        steps[SHORT_FILE] = tr(
            "Or, more simply, put your six numbers in {file}, then run:", file=out / SHORT_FILE
        )
    for file, step in steps.items():
        typer.echo(step + f'\nkpnb run {chosen_chapter.name} -f "{out / file}"')


@app.command("app")
def upload_page(
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="By default 8866, or any that is free.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    language: Language = None,
) -> None:
    """Open the page that takes your files and gives back a report. No code is needed."""
    from kpnb.app.server import serve

    def announce(address: str) -> None:
        typer.echo(tr("kpnb is at {address}", address=address))
        typer.echo(tr("Keep this window open while you work. To stop, press Ctrl+C."))

    serve(port, browser=browser, announce=announce)


@app.command(context_settings=PASS_THROUGH)
def lab(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The working copy.")] = Path("kpnb-lab"),
) -> None:
    """Open JupyterLab on a working copy of the chapters. Your edits are never overwritten.

    Options after the folder, such as --no-browser, go to JupyterLab.
    """
    from kpnb.publish.working_copy import copy_book

    extra = list(context.args)
    if str(folder).startswith("-"):
        folder, extra = Path("kpnb-lab"), [str(folder), *extra]
    try:
        typer.echo(tr("Copied {files} new files to {folder}.", files=copy_book(folder), folder=folder))
    except OSError as error:
        raise Refusal(
            tr(
                "Cannot write to {folder} ({reason}). Choose another folder.",
                folder=folder,
                reason=error.strerror,
            )
        ) from None
    offline = [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        # Voilà's preview would ask another site for styles, and serve this folder's pictures without the token.
        "--ServerApp.jpserver_extensions=voila.server_extension=False",
    ]
    start = [
        f"--ServerApp.root_dir={folder.resolve()}",
        "--LabApp.default_url=/lab/tree/chapters/start.ipynb",
    ]
    command = [sys.executable, "-m", "jupyterlab", *start, *offline, *extra]
    config_folders = [str(Path(__file__).with_name("app") / "lab"), os.environ.get("JUPYTER_CONFIG_PATH")]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, config_folders))  # hides Voilà's button
    if all("127.0.0.1" in option for option in extra if option.startswith(("--ip", "--ServerApp.ip"))):
        os.environ[OWN_COMPUTER] = "1"
    if os.name == "posix":
        os.execv(sys.executable, command)  # so that stopping kpnb stops JupyterLab
    raise typer.Exit(subprocess.call(command))


def main() -> None:
    """Run a command. A refusal ends it with a few lines and exit status 2."""
    quicken()
    make_output_safe()
    try:
        app(windows_expand_args=False)  # or [a.csv, b.csv] and 5% could be taken for patterns
    except Refusal as refusal:
        typer.echo(tr("Error: {message}", message=refusal), err=True)
        sys.exit(2)
