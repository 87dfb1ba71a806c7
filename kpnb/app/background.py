"""Work that can be cancelled. A kernel hears no button while a callback runs, so the work goes to a thread.

It is stopped as `kpnb run` is: `SystemExit` is raised in it, and its `with` blocks end its child processes and
delete its folders. A process of its own could be killed, but would need a second copy of the library in memory.
"""

import ctypes
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import closing, suppress
from contextvars import copy_context
from threading import RLock, Thread
from typing import Any, ClassVar

from IPython import get_ipython
from jupyter_core.utils import ensure_event_loop

from kpnb.language import catalogue, using

# An exception inside one of these would leave an import half done or a resource not released, or would be ignored.
UNINTERRUPTIBLE = {"_find_and_load", "__enter__", "__exit__", "__del__"}
# The same for a pool's threads and locks. While a thread starts, Python may give it the exception that was meant
# for its parent, which then waits for it for ever.
UNINTERRUPTIBLE |= {"submit", "_release_save", "_acquire_restore"}
RETRY_SECONDS = 0.02


def in_kernel() -> bool:
    """Whether this process is a Jupyter kernel, where a browser may send more messages."""
    return hasattr(get_ipython(), "kernel")


class Task:
    """One piece of work, which is called with its task. It changes the page only through `unless_cancelled`.

    Tasks take turns, because the limit on BLAS threads is the whole process's, and memory is short.
    """

    _latest_thread: ClassVar[Thread | None] = None

    def __init__(self, work: Callable[["Task"], None]) -> None:
        self._work, self._catalogue = work, catalogue()
        # Some kernels keep the message that a widget answers in a context variable, which a new thread lacks.
        self._page_context = copy_context()
        self._thread: Thread | None = None
        self._page_lock = RLock()
        self._is_cancelled = self._is_finished = False

    def run(self) -> None:
        """Do the work in this thread."""
        self._run_after(Task._latest_thread)

    def start(self) -> None:
        """Begin the work in another thread, in the present language."""
        self._thread = Thread(target=self._run_in_background, args=[Task._latest_thread], daemon=True)
        self._thread.start()
        Task._latest_thread = self._thread

    def _run_in_background(self, earlier: Thread | None) -> None:
        with closing(ensure_event_loop()) as loop, suppress(SystemExit):
            # The book's example runs as a notebook on this loop, which would log each coroutine that is cut short.
            loop.set_exception_handler(lambda *_: None)
            self._run_after(earlier)

    def _run_after(self, earlier: Thread | None) -> None:
        try:
            if earlier:
                earlier.join()
            with using(self._catalogue):
                self._do_work()
        finally:
            self._is_finished = True

    def _do_work(self) -> None:
        if not self._is_cancelled:
            self._work(self)

    def unless_cancelled(self, show: Callable[..., None], *arguments: Any) -> None:
        """Call `show` with these arguments. Once `cancel` has returned, nothing more is shown."""
        translations = catalogue()

        def show_translated() -> None:
            with using(translations):
                show(*arguments)

        with self._page_lock:
            if not self._is_cancelled:
                self._page_context.copy().run(show_translated)

    def cancel(self) -> None:
        """Stop the work, without waiting for it to clear up. Call it once."""
        with self._page_lock:
            self._is_cancelled = True
        if self._thread and not self._is_finished:
            Thread(target=self._interrupt, args=[self._thread], daemon=True).start()

    def _interrupt(self, thread: Thread) -> None:
        """Raise `SystemExit` in the thread, at the first moment that is safe."""
        assert thread.ident
        while not self._is_finished and (top := sys._current_frames().get(thread.ident)):
            functions = {frame.f_code.co_name for frame, _ in traceback.walk_stack(top)}
            if self._do_work.__name__ in functions and functions.isdisjoint(UNINTERRUPTIBLE):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident), ctypes.py_object(SystemExit)
                )
                return
            time.sleep(RETRY_SECONDS)
