"""Settings for the processes that kpnb starts itself. Importing the library changes none of them."""

import codecs
import gc
import io
import os
import sys
import time
import unicodedata

QUICK_START = "__import__('kpnb.startup').startup.quicken()"  # a kernel's first line
# For a Python process whose words come back through a pipe. On Windows it would otherwise use a code page.
UTF8 = {"PYTHONUTF8": "1", "PYTHONIOENCODING": "utf-8"}
_ASCII_SIGNS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "≥": ">=",
    "≤": "<=",
    "×": "x",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
}

LONG_CELL_SECONDS = 0.2
M_MMAP_THRESHOLD = -3  # from glibc's malloc.h


def _ascii_substitute(error: UnicodeError) -> tuple[str, int]:
    """What to print for a character that cannot be encoded: a like sign, the unaccented letter, or its code."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    parts = (
        unicodedata.normalize("NFD", character)
        if character.isalpha()
        else _ASCII_SIGNS.get(character, character)
    )
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare if bare and bare.isascii() else ascii(character)[1:-1], error.start + 1


def make_output_safe() -> None:
    """Make stdout and stderr accept any character. A file or pipe gets UTF-8, unless the user chose otherwise."""
    codecs.register_error("kpnb-stand-in", _ascii_substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(
                encoding=stream.encoding if keeps_encoding else "utf-8", errors="kpnb-stand-in"
            )


def quicken() -> None:
    """Shorten the process's start. Call it before NumPy and Jupyter's libraries are imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and threads only slow them
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    # jsonschema imports these optional checkers of web addresses and durations if it can. That takes over a
    # second, and nothing here uses them.
    for checker in ("rfc3987_syntax", "isoduration"):
        sys.modules.setdefault(checker, None)  # type: ignore[arg-type]


def hand_back_memory() -> None:
    """In a kernel on Linux, return freed memory to the system after each cell. It would otherwise stay with the kernel."""
    import ctypes

    from IPython import get_ipython

    if sys.platform == "linux" and (shell := get_ipython()) and hasattr(ctypes.CDLL(None), "malloc_trim"):
        # glibc otherwise raises this threshold as it goes, and large arrays then leave holes that it cannot return.
        ctypes.CDLL(None).mallopt(M_MMAP_THRESHOLD, 128 * 1024)
        started = [0.0]

        def before_cell(_: object) -> None:
            started[0] = time.monotonic()

        def after_cell(_: object) -> None:
            if (
                time.monotonic() - started[0] > LONG_CELL_SECONDS
            ):  # such a cell may leave arrays in dead cycles
                gc.collect()
            ctypes.CDLL(None).malloc_trim(0)

        shell.events.register("pre_run_cell", before_cell)
        shell.events.register("post_run_cell", after_cell)
