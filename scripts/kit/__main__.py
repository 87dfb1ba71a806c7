"""Make a folder that installs and starts kpnb with no internet. Run: python -m scripts.kit"""

import argparse
import sys
from pathlib import Path

from kpnb.errors import Refusal
from kpnb.language import LANGUAGES, choose, tr
from kpnb.startup import make_output_safe

from .pack import SYSTEMS, make
from .wheels import pythons


def main() -> None:
    """Read the options, and make the kit."""
    make_output_safe()
    parser = argparse.ArgumentParser(prog="python -m scripts.kit", description=__doc__)
    parser.add_argument("--system", choices=SYSTEMS, default="windows", help="the laptop's, on an x64 chip")
    parser.add_argument("--python", choices=pythons(), default="3.13", help="the laptop's; by default 3.13")
    parser.add_argument("--with-python", action="store_true", help="put Python itself in a kit for Windows")
    parser.add_argument("--out", type=Path, help="by default _build/kpnb-kit-SYSTEM")
    parser.add_argument("--language", choices=LANGUAGES, default="en", help="of its messages and its page")
    given = parser.parse_args()
    choose(given.language)
    out = given.out or Path(f"_build/kpnb-kit-{given.system}")
    try:
        make(out, SYSTEMS[given.system], given.python, with_python=given.with_python)
    except Refusal as refusal:
        print(tr("Error: {message}", message=refusal), file=sys.stderr)
        sys.exit(2)
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file())
    print(tr("Copy the whole of {folder} ({size:,.0f} MB) to a memory stick.", folder=out, size=size / 1e6))
    if not given.with_python:
        print(tr("The laptop needs Python {python}, which is not in this kit.", python=given.python))


if __name__ == "__main__":
    main()
