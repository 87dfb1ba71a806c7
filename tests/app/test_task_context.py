"""Work in a thread changes the page in the context of the button that started it."""

from contextvars import ContextVar
from queue import Queue

from kpnb.app.background import Task


def test_a_widget_that_is_changed_from_the_thread_still_has_the_kernels_message():
    message, shown = ContextVar("message"), Queue()
    message.set("the click")
    Task(lambda task: task.unless_cancelled(lambda: shown.put(message.get(None)))).start()
    assert shown.get(timeout=60) == "the click"
