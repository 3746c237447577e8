# SPDX-License-Identifier: GPL-3.0-or-later
"""A source and a sink that call a function, and keep its error for their owner.

GNU Radio's own file blocks only log an error, and cannot be stopped while they wait on a pipe.
"""

from collections.abc import Callable
from typing import Any

from gnuradio import gr
from numpy.typing import NDArray

from ..blocks.lifetime import keep_alive

_DONE = -1


class function_source(gr.sync_block):
    """`read(count)` gives up to that many items, or None at the end. `done` counts them.

    While it has none, `read` should wait a moment before it says so.
    """

    def __init__(self, name: str, dtype: Any, read: Callable[[int], NDArray[Any] | None]) -> None:
        gr.sync_block.__init__(self, name, None, [dtype])
        keep_alive(self)
        self._read = read
        self.start()
        self.set_min_output_buffer(0, 1 << 18)
        # The scheduler rests for 250 ms after a call that gives nothing, and `read` has waited.
        self.set_blkd_input_timer_value(0)

    def start(self) -> bool:
        self.done = 0
        self.error: Exception | None = None
        self._hung_up = False
        return True

    def hang_up(self) -> None:
        """End the stream here."""
        self._hung_up = True

    def work(self, _: Any, outputs: Any) -> int:
        try:
            items = None if self._hung_up else self._read(len(outputs[0]))
        except Exception as error:
            self.error = error
            return _DONE
        if items is None:
            return _DONE
        outputs[0][: len(items)] = items
        self.done += len(items)
        return len(items)


class function_sink(gr.sync_block):
    """Hands all items to `write`. `done` counts them."""

    def __init__(self, name: str, dtype: Any, write: Callable[[NDArray[Any]], None]) -> None:
        gr.sync_block.__init__(self, name, [dtype], None)
        keep_alive(self)
        self._write = write
        self.start()

    def start(self) -> bool:
        self.done = 0
        self.error: Exception | None = None
        return True

    def work(self, inputs: Any, _: Any) -> int:
        try:
            self._write(inputs[0])
        except Exception as error:
            self.error = error
            return _DONE
        self.done += len(inputs[0])
        return len(inputs[0])
