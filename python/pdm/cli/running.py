# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a command's flowgraph so that a signal, or a deadline, can always end it."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

_POLL_SECONDS = 0.05
# A block can be stuck in a driver, or in a write to a pipe that nobody reads.
_STOP_SECONDS = 3.0
_stuck: list[Any] = []


class Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP. Unlike Ctrl-C, it asks for no partial result."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


@contextlib.contextmanager
def signals_unwind() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into an exception, so that scratch files are removed."""
    ours = threading.current_thread() is threading.main_thread()
    numbers = [
        n for n in (signal.SIGTERM, signal.SIGHUP) if ours and signal.getsignal(n) == signal.SIG_DFL
    ]

    def handle_with(handler: Any) -> None:
        for number in numbers:
            signal.signal(number, handler)

    def unwind(number: int, _: Any) -> None:
        handle_with(signal.SIG_IGN)  # a second signal must not cut the clean-up short
        raise Terminated(number)

    handle_with(unwind)
    try:
        yield
    finally:
        handle_with(signal.SIG_DFL)


def run_until(top: Any, give_up: Callable[[], bool]) -> bool:
    """Run to the end, and return True; or return False after Ctrl-C, or once `give_up` says so."""
    started, ended = threading.Event(), threading.Event()
    errors: list[Exception] = []

    # Even start() can block for ever: it waits for a block whose own start has thrown.
    def run() -> None:
        try:
            top.start()
            started.set()
            top.wait()
        except Exception as error:
            errors.append(error)
        ended.set()

    try:
        threading.Thread(target=run, daemon=True).start()
        while not ended.wait(_POLL_SECONDS):
            if give_up():
                return False
    except Terminated:
        raise
    except KeyboardInterrupt:
        return False
    finally:
        if not ended.is_set():
            _stuck.append(top)
            if started.wait(_STOP_SECONDS):
                top.stop()
                if ended.wait(_STOP_SECONDS):
                    _stuck.remove(top)
    if errors:
        raise errors[0]
    return True


def exit_if_stuck(status: int) -> None:
    """Python's own exit would wait for a flowgraph that does not stop."""
    if _stuck:
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(status)


class Stall:
    """Tells how long a count has stood still."""

    def __init__(self) -> None:
        self._count, self._since = 0, time.monotonic()

    def seconds(self, count: int) -> float:
        if count != self._count:
            self._count, self._since = count, time.monotonic()
        return time.monotonic() - self._since


def run_flowgraph(
    top: Any,
    progress: Callable[[], int],
    total: int | None,
    unit: str,
    give_up: Callable[[], bool] = lambda: False,
) -> bool:
    """As `run_until`, with a progress bar on a terminal."""
    from tqdm import tqdm

    quiet = not sys.stderr.isatty()
    with tqdm(total=total, unit=unit, unit_scale=True, disable=quiet, leave=False) as bar:

        def poll() -> bool:
            bar.update(items_so_far(progress) - bar.n)
            return give_up()

        return run_until(top, poll)


def items_so_far(count: Callable[[], int]) -> int:
    """A block's item counters raise until its flowgraph has buffers."""
    try:
        return int(count())
    except RuntimeError:
        return 0
