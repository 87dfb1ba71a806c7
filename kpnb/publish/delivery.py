"""Moving finished files into the user's folder, without harming what is there."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from kpnb.errors import Refusal
from kpnb.language import tr


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _manifest(kind: str) -> str:
    return f".kpnb-{kind}.json"


def _ours(out: Path, kind: str) -> set[str]:
    """The files that the same command wrote here before, and that nobody has changed since."""
    try:
        written = dict(json.loads((out / _manifest(kind)).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return set()
    inside = {
        name: path for name in written if (path := (out / name).resolve()).is_relative_to(out.resolve())
    }
    return {name for name, path in inside.items() if path.is_file() and _digest(path) == written[name]}


def check_free(out: Path, kind: str, names: Iterable[str]) -> set[str]:
    """Refuse to go on if one of `names` would replace someone's work. Returns our earlier files."""
    ours = _ours(out, kind)
    for name in names:
        path = out / name
        if blocker := next((p for p in path.parents if p.exists() and not p.is_dir()), None):
            raise Refusal(
                tr(
                    "{blocker} is a file, and a folder is needed there. Choose another folder with --out.",
                    blocker=blocker,
                )
            )
        if name not in ours and os.path.lexists(path):
            raise Refusal(
                tr(
                    "{path} exists, and was not written by kpnb or has been changed since. "
                    "It was left as it is. Move or rename it, or choose another folder with --out.",
                    path=path,
                )
            )
    return ours


def deliver(staged: Path, out: Path, kind: str) -> None:
    """Replace the command's earlier files in `out` with those in `staged`: all of them, or none."""
    files = {p.relative_to(staged).as_posix(): _digest(p) for p in sorted(staged.rglob("*")) if p.is_file()}
    earlier = check_free(out, kind, files)
    (staged / _manifest(kind)).write_text(json.dumps(files, indent=1), "utf-8")
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".kpnb-", dir=out) as work:
            new, old = Path(work, "new"), Path(work, "old")
            shutil.copytree(staged, new)  # onto the same disk, so that each move below is instant
            moves = [
                (out / name, old / name) for name in (*earlier, _manifest(kind)) if (out / name).exists()
            ]
            _move_all([*moves, *((new / name, out / name) for name in (*files, _manifest(kind)))])
    except OSError as error:
        raise Refusal(
            tr(
                "Cannot write to {out} ({reason}). Close any of its files that are open, or choose another --out.",
                out=out,
                reason=error.strerror,
            )
        ) from None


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
