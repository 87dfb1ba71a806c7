"""Temporary folders. They may hold a survey or its private checks, so none may outlive its process for long."""

import errno
import logging
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from kpnb.errors import Refusal
from kpnb.language import tr

PREFIX = "kpnb-tmp-"  # the number of the process that owns the folder follows it
APP_PREFIX = "kpnb-app-"
NO_ROOM = 2**20  # a disk with fewer bytes free is full


def sweep(within: Path | None = None, prefixes: tuple[str, ...] = (PREFIX, APP_PREFIX)) -> None:
    """Delete the folders of processes that were killed before they could do so."""
    for prefix in prefixes:
        for leftover in Path(within or tempfile.gettempdir()).glob(f"{prefix}*-*"):
            pid = leftover.name.removeprefix(prefix).partition("-")[0]
            if pid.isdigit() and not psutil.pid_exists(int(pid)):
                shutil.rmtree(leftover, ignore_errors=True)


def exit_on_sigterm() -> None:
    """Let a request to stop unwind the program, which deletes its folders. Call it in the main thread."""

    def stop(number: int, _: object) -> None:
        logging.disable()  # a notebook that is cut short would be logged as a fault
        sys.exit(128 + number)

    signal.signal(signal.SIGTERM, stop)


@contextmanager
def watching_disk(place: Path) -> Iterator[None]:
    """Refuse in one line if the block fails because the disk that holds `place` is full.

    Other processes and libraries write there too, and each reports a full disk in a way of its own.
    """
    try:
        yield
    except Refusal:
        raise
    except Exception as error:
        reported_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
        if not reported_full and not (place.exists() and shutil.disk_usage(place).free < NO_ROOM):
            raise
        message = tr("The disk that holds {folder} is full. Free some space, and try again.", folder=place)
        raise Refusal(message) from None


@contextmanager
def folder(within: Path | None = None) -> Iterator[Path]:
    """A temporary folder that only this user can read. It is deleted after the block, or else when kpnb next starts."""
    place = Path(within or tempfile.gettempdir())
    sweep(place)
    with watching_disk(place):
        temporary = tempfile.TemporaryDirectory(
            prefix=f"{PREFIX}{os.getpid()}-", dir=place, ignore_cleanup_errors=True
        )
    with temporary as name, watching_disk(place):  # the disk is looked at before the folder is deleted
        yield Path(name)
