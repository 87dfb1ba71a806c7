"""Where the book's chapters and data files are."""

import csv
import re
from pathlib import Path

import yaml

CHART_MIME = "application/vnd.vegalite.v5+json"  # the newest type that JupyterLab draws by itself
INDENT = "\u2003"  # in a table, it starts the name of a level that stands under its variable's label
LONGEST_SHEET_NAME = 31


def titled_sheet(title: str) -> str:
    """The name of the sheet that holds a table: its title, in the characters and the length that Excel allows."""
    return re.sub(r"[^\w,()%-]+", " ", title)[:LONGEST_SHEET_NAME].strip()


def root() -> Path:
    """The folder that holds `_toc.yml`: the checkout if there is one, else the packaged copy."""
    package = Path(__file__).resolve().parent
    return package.parent if (package.parent / "_toc.yml").is_file() else package / "_book"


def notebooks() -> list[Path]:
    """Every notebook of the book, in its order."""
    parts = yaml.safe_load((root() / "_toc.yml").read_text("utf-8"))["parts"]
    paths = (root() / f"{entry['file']}.ipynb" for part in parts for entry in part["chapters"])
    return [path for path in paths if path.is_file()]


def data_file(name: str) -> Path:
    """The path of a file that ships in `data/`, such as `practice/survey.csv`."""
    return root() / "data" / name


def practice_truth() -> dict[str, float]:
    """The true values behind the practice files, apart from those of single sites."""
    with data_file("practice/truth.csv").open(encoding="utf-8") as stream:
        return {row["quantity"]: float(row["value"]) for row in csv.DictReader(stream) if not row["site"]}
