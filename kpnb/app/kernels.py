"""Ending the kernel of a page that was closed or reloaded, so that her uploads leave memory with it."""

import os
from collections import Counter
from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager

from kpnb.scratch import sweep

# Both are assumed. A browser may let a background tab reconnect only once a minute, so the wait is longer than that.
SECONDS_BETWEEN_CHECKS = 10
CHECKS_WITHOUT_PAGE = 9


class PageKernels(AsyncMappingKernelManager):
    """The server's own culling, for a kernel that no page is connected to, whether it is idle or busy.

    It counts checks, and not the time since the kernel last worked. By that time, a tab that had been idle, or a
    laptop that had slept, would lose its kernel in the moment that it takes to reconnect.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.cull_interval = SECONDS_BETWEEN_CHECKS
        self.cull_idle_timeout = (
            SECONDS_BETWEEN_CHECKS * CHECKS_WITHOUT_PAGE
        )  # above zero, it starts the checks
        self._checks_without_page: Counter[str] = Counter()
        self._once_connected: set[str] = set()

    def notify_connect(self, kernel_id: str) -> None:
        """Start the count again when a page connects."""
        super().notify_connect(kernel_id)
        self._once_connected.add(kernel_id)
        del self._checks_without_page[kernel_id]

    async def cull_kernel_if_idle(self, kernel_id: str) -> None:
        """Count one check, and end the kernel at the last."""
        model = self.kernel_model(kernel_id)
        is_drawing_its_page = kernel_id not in self._once_connected and model["execution_state"] == "busy"
        if model["connections"] or is_drawing_its_page:
            return
        self._checks_without_page[kernel_id] += 1
        if self._checks_without_page[kernel_id] >= CHECKS_WITHOUT_PAGE:
            del self._checks_without_page[kernel_id]
            await self.shutdown_kernel(kernel_id, now=True)
            sweep(Path(os.environ["TMPDIR"]))  # an analysis that was cut short leaves her files there
