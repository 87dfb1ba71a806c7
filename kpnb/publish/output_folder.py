"""Moving finished files into the user's folder, without harming what is there."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from kpnb import scratch
from kpnb.errors import Refusal
from kpnb.language import tr


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _in_use_refusal(path: Path) -> Refusal:
    return Refusal(
        tr(
            "{path} is open in another program, such as Excel or Word, or you may not change it. "
            "Close it and try again, or choose another folder with --out.",
            path=path,
        )
    )


def _manifest_name(kind: str) -> str:
    return f".kpnb-{kind}.json"


def _earlier_outputs(out: Path, kind: str) -> set[str]:
    """The files that the same command wrote here before, and that nobody has changed since."""
    try:
        written = dict(json.loads((out / _manifest_name(kind)).read_text("utf-8")))
    except PermissionError:
        raise _in_use_refusal(out / _manifest_name(kind)) from None
    except (OSError, ValueError, TypeError):
        return set()
    inside = {
        name: path for name in written if (path := (out / name).resolve()).is_relative_to(out.resolve())
    }
    return {name for name, path in inside.items() if _is_replaceable(path, written[name])}


def _is_replaceable(path: Path, digest: str) -> bool:
    """Whether a file is as it was written. One that is locked is refused now, before the work is done."""
    try:
        if not path.is_file() or _sha256(path) != digest:
            return False
        if os.access(path, os.W_OK):
            path.open("r+b").close()  # Excel and Word let others read a file, but not write to it or move it
    except OSError:
        raise _in_use_refusal(path) from None
    return True


def check_free(out: Path, kind: str, names: Iterable[str]) -> set[str]:
    """Refuse if one of `names` would replace someone's work. Returns the files that this command wrote before."""
    earlier = _earlier_outputs(out, kind)
    for name in names:
        path = out / name
        if blocker := next(
            (parent for parent in path.parents if parent.exists() and not parent.is_dir()), None
        ):
            raise Refusal(
                tr(
                    "{blocker} is a file, and a folder is needed there. Choose another folder with --out.",
                    blocker=blocker,
                )
            )
        if name not in earlier and os.path.lexists(path):
            raise Refusal(
                tr(
                    "{path} exists, and was not written by kpnb or has been changed since. "
                    "It was left as it is. Move or rename it, or choose another folder with --out.",
                    path=path,
                )
            )
    return earlier


def deliver(staged: Path, out: Path, kind: str) -> None:
    """Replace the command's earlier files in `out` with those in `staged`: all of them, or none."""
    files = {
        path.relative_to(staged).as_posix(): _sha256(path)
        for path in sorted(staged.rglob("*"))
        if path.is_file()
    }
    earlier = check_free(out, kind, files)
    (staged / _manifest_name(kind)).write_text(json.dumps(files, indent=1), "utf-8")
    try:
        with scratch.watching_disk(out), _work_folder(out) as work:
            new, old = work / "new", work / "old"
            for name in (
                *files,
                _manifest_name(kind),
            ):  # onto the same disk, so that each move below is instant
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(staged / name, new / name)  # the contents, and not the permissions
            moves = [
                (out / name, old / name) for name in (*earlier, _manifest_name(kind)) if (out / name).exists()
            ]
            _move_all([*moves, *((new / name, out / name) for name in (*files, _manifest_name(kind)))])
    except OSError as error:
        raise Refusal(
            tr(
                "Cannot write to {out} ({reason}). Close any of its files that are open, or choose another --out.",
                out=out,
                reason=error.strerror,
            )
        ) from None


@contextmanager
def _work_folder(out: Path) -> Iterator[Path]:
    """A temporary folder inside `out`, with the permissions of `out`.

    On Windows, `tempfile` makes a folder that only its owner can read. Files made there keep that
    limit when they are moved, so colleagues could not open a report in a shared folder.
    """
    out.mkdir(parents=True, exist_ok=True)
    scratch.sweep(out, (f".{scratch.PREFIX}",))
    work = out / f".{scratch.PREFIX}{os.getpid()}-{secrets.token_hex(4)}"
    work.mkdir()
    try:
        yield work
    finally:
        shutil.rmtree(work, ignore_errors=True)  # a virus scanner may still hold a file


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or undo those made if one fails or is interrupted."""
    begun = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.replace(source)
        raise
