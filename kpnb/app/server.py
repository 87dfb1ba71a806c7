"""`kpnb app`: Voilà, held to one page on this computer, behind a token."""

import asyncio
import errno
import hmac
import logging
import os
import secrets
import shutil
import signal
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from tornado import httpserver, httputil, ioloop, netutil, routing, web
from traitlets.config import Config
from voila.app import Voila

from kpnb.book import root
from kpnb.errors import Refusal
from kpnb.hosting import OWN_COMPUTER, PAGE_LANGUAGE
from kpnb.language import spoken, tr
from kpnb.scratch import APP_PREFIX, sweep
from kpnb.startup import QUICK_START

from .kernels import PageKernels

HOST, USUAL_PORT = "127.0.0.1", 8866
PREFIX = APP_PREFIX
WIDGETS = ["@jupyter-widgets/jupyterlab-manager", "@voila-dashboards/widgets-manager8", "anywidget"]
HEADERS = {
    # The browser itself then refuses any request to another address.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
}


class _SamePythonKernel(KernelSpecManager):
    """The page runs in kpnb's own Python, whatever other kernels the computer has."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        options = [f"--IPKernelApp.exec_lines={QUICK_START}", "--HistoryManager.enabled=False"]
        return KernelSpec(**get_kernel_dict([*options, "--log-level=CRITICAL"]))


class _Forbidden(web.RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(tr("Open the whole address that kpnb printed, with its token."))


class _TokenGate(routing.Router):
    """Voilà serves its scripts, and some files, to anyone. Nothing gets past here without the token."""

    def __init__(self, inner: web.Application, token: str, cookie: str) -> None:
        self._inner, self._token, self._cookie = inner, token, cookie
        self._outside = web.Application(default_handler_class=_Forbidden)

    def find_handler(self, request: httputil.HTTPServerRequest, **_: Any) -> Any:
        query_token = request.query_arguments.get("token", [b""])[0]
        cookie = request.cookies[self._cookie].value if self._cookie in request.cookies else None
        has_token = hmac.compare_digest(query_token, self._token.encode()) or web.decode_signed_value(
            self._inner.settings["cookie_secret"], self._cookie, cookie
        )
        is_local_host = request.host_name in (HOST, "localhost")
        return (self._inner if has_token and is_local_host else self._outside).find_handler(request)


class _Server(Voila):
    announce: Callable[[str], None]
    sockets: list[Any]

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(Path(__file__).parent))  # for index.html.j2

    def init_handlers(self) -> list[Any]:
        """Voilà's handlers, without the one that serves files, and with the page at one address only."""
        *handlers, (_, *page) = super().init_handlers()
        return [*(handler for handler in handlers if "/voila/files/" not in handler[0]), ("/()", *page)]

    def listen(self) -> None:
        gate = _TokenGate(self.app, self.token, self.identity_provider.cookie_name)
        httpserver.HTTPServer(gate).add_sockets(self.sockets)
        self.ioloop = ioloop.IOLoop.current()
        loop = asyncio.get_event_loop()
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):  # the last two: its window was closed
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: loop.call_soon_threadsafe(loop.stop))
        ioloop.PeriodicCallback(lambda: None, 500).start()  # on Windows, a signal does not wake an idle loop
        self.announce(f"http://{HOST}:{self.port}/?token={self.token}")
        try:
            self.ioloop.start()
        finally:
            self.stop()


def _bind(port: int | None) -> list[Any]:
    """Listening sockets on `port`. By default, on the usual port, or any free one if that is taken."""
    try:
        return netutil.bind_sockets(USUAL_PORT if port is None else port, HOST)
    except OSError as error:
        if port is None:
            return netutil.bind_sockets(0, HOST)
        reason = tr("it is in use") if error.errno == errno.EADDRINUSE else error.strerror
        raise Refusal(
            tr(
                "Cannot use port {port} ({reason}). Choose another, or leave out --port.",
                port=port,
                reason=reason,
            )
        ) from None


def _open_browser(address: str) -> None:
    with suppress(webbrowser.Error):
        webbrowser.open(address)


def serve(port: int | None, *, browser: bool, announce: Callable[[str], None]) -> None:
    """Serve the page until stopped. Its temporary files are all in one folder, which is then deleted."""

    def started(address: str) -> None:
        announce(address)
        if browser:
            threading.Thread(target=_open_browser, args=[address], daemon=True).start()

    sweep()
    sockets = _bind(port)
    with tempfile.TemporaryDirectory(prefix=f"{PREFIX}{os.getpid()}-", ignore_cleanup_errors=True) as folder:
        (page := Path(folder, "page")).mkdir()
        notebook = shutil.copyfile(root() / "chapters/app.ipynb", page / "kpnb.ipynb")
        port, config = sockets[0].getsockname()[1], Config()
        config.VoilaConfiguration.kernel_spec_manager_class = _SamePythonKernel
        config.VoilaConfiguration.multi_kernel_manager_class = PageKernels
        config.VoilaConfiguration.file_allowlist = []
        config.VoilaConfiguration.extension_allowlist = WIDGETS
        config.IdentityProvider.cookie_name = f"kpnb-{port}"
        config.IdentityProvider.cookie_options = {"samesite": "Strict"}
        config.KernelManager.transport_encryption = "auto"
        server = _Server(
            config=config, config_file_paths=[], log_level=logging.ERROR, notebook_path=str(notebook)
        )
        server.port, server.token, server.connection_dir_root = port, secrets.token_urlsafe(32), folder
        server.tornado_settings = {"headers": HEADERS, "log_function": lambda _: None}
        logging.getLogger("tornado").setLevel(logging.ERROR)
        server.sockets, server.announce = sockets, started
        server.initialize([])
        os.environ.update({OWN_COMPUTER: "1", PAGE_LANGUAGE: spoken(), "TMPDIR": folder})  # for its kernels
        server.start()
