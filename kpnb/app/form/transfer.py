"""Files to and from the browser.

Jupyter drops a message over 10 MB without a word, so ipywidgets' own upload loses a large file.
Here a file comes in pieces, and its size is checked before any of it is sent.
"""

import base64
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import traitlets
from anywidget import AnyWidget

from kpnb.errors import Refusal
from kpnb.inputs.formats.grid import check_bytes
from kpnb.language import tr

from .choices import File

SCRIPT = Path(__file__).with_name("transfer.js").read_text("utf-8")


def link(name: str, content: bytes, label: str = "") -> str:
    """An HTML download link, with the file's content in its address."""
    address = "data:application/octet-stream;base64," + base64.b64encode(content).decode()
    text = escape(label or tr("Download {name}", name=name))
    return f'<a class="kpnb-download" download="{escape(name)}" href="{address}">{text}</a>'


class _Button(AnyWidget):
    _esm = SCRIPT
    label = traitlets.Unicode().tag(sync=True)
    waiting = traitlets.Unicode().tag(sync=True)

    def __init__(self, label: str, **options: Any) -> None:
        no_reply = tr("Waiting for kpnb. If its window was closed, start it again.")
        super().__init__(label=label, waiting=no_reply, **options)


class UploadButton(_Button):
    """A button that asks for files, and gives them to `take`.

    `lack` is called with an empty text as soon as a file is chosen, and with the reason if it cannot arrive.
    """

    takes = traitlets.Unicode().tag(sync=True)

    def __init__(
        self,
        label: str,
        take: Callable[[list[File]], None],
        lack: Callable[[str], None],
        *,
        several: bool = False,
    ) -> None:
        super().__init__(label, takes="several" if several else "one")
        self.take, self._lack, self._transfer = take, lack, None
        self._incoming: list[tuple[str, int, bytearray]] = []
        self.on_msg(lambda _, message, pieces: self.receive(message, pieces))

    def receive(self, message: dict[str, Any], pieces: list[Any]) -> None:
        """Take one of the browser's messages, and tell it whether to go on."""
        if "files" in message:
            self._transfer = message["transfer"]
            self._incoming = [(name, size, bytearray()) for name, size in message["files"]]
        go_on = message["transfer"] == self._transfer
        try:
            if go_on:
                self._handle_message(message, pieces)
        except Refusal as refusal:
            self._incoming, self._transfer, go_on = [], None, False
            self._lack(str(refusal))
        self.send({"transfer": message["transfer"], "go_on": go_on})
        if go_on and "done" in message:
            files, self._incoming, self._transfer = self._incoming, [], None
            self.take([File.uploaded(name, bytes(content)) for name, _, content in files])

    def _handle_message(self, message: dict[str, Any], pieces: list[Any]) -> None:
        if "files" in message:
            for name, size, _ in self._incoming:
                check_bytes(name, size)
            self._lack("")
        elif "piece" in message:
            self._incoming[message["piece"]][2].extend(pieces[0])
        elif incomplete := [name for name, size, content in self._incoming if len(content) != size]:
            raise Refusal(
                tr(
                    "{file} did not arrive whole. Close it in other programs, and give it again.",
                    file=incomplete[0],
                )
            )


class DownloadButton(_Button):
    """A button that downloads a file, which is made only when the button is pressed."""

    def __init__(self, label: str, name: str, make: Callable[[], bytes]) -> None:
        super().__init__(label)
        self.on_msg(lambda _, message, __: self.send(message | {"name": name}, [make()]))
