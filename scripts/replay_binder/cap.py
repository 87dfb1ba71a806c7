"""Run a command under a memory cap. Linux only."""

import ctypes
import signal
import subprocess
import threading
from contextlib import suppress

import psutil

PR_SET_PDEATHSIG = 1


class Capped:
    """A process and all its descendants, which are killed once they pass `cap` megabytes together."""

    def __init__(self, command, cap, **options):
        self.cap, self.peak, self._stop = cap, 0, threading.Event()
        prctl = ctypes.CDLL(None).prctl  # so that the process cannot outlive its watchdog
        self.process = psutil.Popen(
            command,
            stdin=subprocess.DEVNULL,
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL),
            **options,
        )
        self._watchdog = threading.Thread(target=self._watch, daemon=True)
        self._watchdog.start()

    def _family(self):
        with suppress(psutil.NoSuchProcess):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def memory(self):
        """Megabytes by process id, as proportional set size: a page that they share counts once."""
        found = {}
        for process in self._family():
            with suppress(psutil.NoSuchProcess):
                found[process.pid] = process.memory_full_info().pss / 1e6
        return found

    def _watch(self):
        try:
            while self.peak <= self.cap and not self._stop.wait(0.1):
                self.peak = max(self.peak, sum(self.memory().values()))
        finally:
            for process in self._family():
                with suppress(psutil.NoSuchProcess):
                    process.kill()

    def close(self):
        """Kill them all."""
        self._stop.set()
        self._watchdog.join()
        self.process.wait()
