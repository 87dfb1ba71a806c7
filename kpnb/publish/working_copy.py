"""A user's working copy of the book, for `kpnb lab` and the site's download."""

import shutil
from pathlib import Path

from kpnb.book import root


def copy_book(folder: Path) -> int:
    """Copy the chapters, manual and data that `folder` does not have yet. Returns how many."""
    files = [
        source
        for pattern in (
            "chapters/*",
            "chapters/pictures/*",
            "docs/*",
            "data/README.md",
            "data/*/*.csv",
            "data/*/*.geojson",
        )
        for source in root().glob(pattern)
        if source.is_file()
    ]
    absent = [(path, target) for path in files if not (target := folder / path.relative_to(root())).exists()]
    for path, target in absent:
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
    return len(absent)
