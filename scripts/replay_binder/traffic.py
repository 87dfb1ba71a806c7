"""Read what a kernel sends to the browser. That includes errors in controls, which no cell shows."""

import json
import re

from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1

from kpnb.book import CHART_MIME

WIDGET_MIME = "application/vnd.jupyter.widget-view+json"  # if an output holds both, this is the one shown


class Traffic:
    """A tally of the messages from the kernel that the page connects to next."""

    def __init__(self):
        self.errors, self.cells_run, self.moves, self.idle = [], 0, 0, False
        self._started = False  # until a cell runs, the kernel complains unseen that it knows no widgets
        self._charts = {}  # by the output or widget that holds them

    @property
    def charts(self):
        """How many charts the page should now hold."""
        return sum(self._charts.values())

    def listen(self, socket):
        if "/api/kernels/" in socket.url:
            socket.on("framereceived", self._read)

    def _read(self, frame):
        _, parts = deserialize_msg_from_ws_v1(frame)
        header, parent, _, content = map(json.loads, parts[:4])
        kind = header["msg_type"]
        if kind == "status" and parent.get("msg_type") in (
            "kernel_info_request",
            "execute_request",
            "comm_msg",
        ):
            self.idle = content["execution_state"] == "idle"
            self.moves += self.idle and parent["msg_type"] == "comm_msg"
        elif kind == "execute_input":
            self._started = True
        elif kind == "execute_reply":
            self.cells_run += 1
        elif kind == "error":
            self.errors.append(re.sub(r"\x1b\[[\d;]*m", "", "\n".join(content["traceback"])))
        elif kind == "stream" and content["name"] == "stderr" and self._started:
            self.errors.append(content["text"])
        elif kind in ("display_data", "execute_result"):
            self._charts[header["msg_id"]] = (
                CHART_MIME in content["data"] and WIDGET_MIME not in content["data"]
            )
        elif kind in ("comm_open", "comm_msg") and "outputs" in (state := content["data"].get("state", {})):
            self._charts[content["comm_id"]] = sum(CHART_MIME in o.get("data", {}) for o in state["outputs"])
