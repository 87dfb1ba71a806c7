"""Draw the two pages of the practice country's brief. Run: python -m scripts.brief_pictures"""

import hashlib
import re
import subprocess
import tempfile
import zlib
from pathlib import Path

import docx

from kpnb.book import root
from kpnb.publish.catalogue import chapter
from kpnb.publish.runner import run_chapter

PICTURES = [root() / "chapters" / "pictures" / f"practice-brief-{page}.png" for page in (1, 2)]
LAST_CHUNK = 12  # the bytes that end every PNG


def as_pdf(path: Path) -> Path:
    """A Word file as LibreOffice lays it out."""
    profile = f"-env:UserInstallation={(path.parent / '.office').absolute().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", path.name]
    subprocess.run(command, cwd=path.parent, check=True, capture_output=True)
    return path.with_suffix(".pdf")


def stamp(path: Path) -> bytes:
    """A PNG comment with the checksum of a brief's words, less its date. It shows what a picture was made from."""
    document = docx.Document(str(path))
    lines = [own.text for own in document.paragraphs]
    lines += [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    words = re.sub(r"Report of \d+ \w+ \d+", "", "\n".join(lines))
    chunk = b"tEXtComment\0" + hashlib.sha256(words.encode()).hexdigest().encode()
    return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)


def draw() -> None:
    """Run the chapter, and replace the pictures."""
    with tempfile.TemporaryDirectory() as folder:
        run_chapter(chapter("country-brief"), {}, out := Path(folder))
        subprocess.run(
            ["pdftoppm", "-r", "100", "-png", as_pdf(out / "brief.docx"), out / "page"], check=True
        )
        for page, picture in zip(sorted(out.glob("page*.png")), PICTURES, strict=True):
            png = page.read_bytes()
            picture.write_bytes(png[:-LAST_CHUNK] + stamp(out / "brief.docx") + png[-LAST_CHUNK:])


if __name__ == "__main__":
    draw()
