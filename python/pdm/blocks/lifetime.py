# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block alive while a flowgraph uses it, though its name is gone, and no longer."""

import contextlib
import dataclasses
import sys
import threading
import weakref
from typing import Any

from .._extension import core

_lock = threading.RLock()
# By id: the block, and the holders that its C++ half had when it was new.
_kept: dict[int, tuple[Any, int]] = {}


@dataclasses.dataclass
class _Looped:
    """A hierarchical block that is connected to message ports of its own."""

    name: weakref.ref[Any]
    native: Any
    # The owners that its C++ half has outside any flowgraph, and those connections.
    owners: int
    loops: list[tuple[Any, str, Any, str]]

    def free(self) -> None:
        for loop in self.loops:
            ends = (self.native if end is None else end for end in loop)
            # For an input port, GNU Radio removes the connection and then raises.
            with contextlib.suppress(RuntimeError):
                self.native.primitive_msg_disconnect(*ends)
        self.native.disconnect_all()


# By the id of the C++ half.
_looped: dict[int, _Looped] = {}


def keep_alive(block: Any) -> None:
    """Every block that derives from `gr.basic_block` or `gr.sync_block` calls this when made.

    A flowgraph owns only the C++ half of such a block, which calls the Python half through a
    pointer that it does not own. So the block is kept here from when it is connected, until the
    next block is made after its flowgraph has gone.
    """
    unconnected = _holders(block)

    # Connecting a block calls this.
    def to_basic_block() -> Any:
        with _lock:
            _kept[id(block)] = block, unconnected
            return block.gateway.to_basic_block()

    block.to_basic_block = to_basic_block
    with _lock:
        for key, (other, holders) in list(_kept.items()):
            if _holders(other) <= holders:
                _kept.pop(key, None)


def _holders(block: Any) -> int:
    """The references to a block's C++ half, from C++ and from Python."""
    return core.count_owners(block.gateway) + sys.getrefcount(block.gateway)


def free_when_unused(hier: Any) -> None:
    """A hierarchical block calls this before it connects a message port of its own.

    GNU Radio keeps such a connection inside the block, with a reference to the block. It would so
    never be freed, nor would its buffers, of which a system has a few thousand. The connections are
    undone when the next such block is made after this one's name and flowgraph have both gone.
    """
    native = hier._impl
    with _lock:
        if id(native) in _looped:
            return
        for key, other in list(_looped.items()):
            if other.name() is None and core.count_owners(other.native) <= other.owners:
                _looped.pop(key).free()
        own = _looped[id(native)] = _Looped(
            weakref.ref(hier), native, core.count_owners(native), []
        )

    def msg_connect(*ends: Any) -> None:
        me: Any = own.name()
        before = core.count_owners(native)
        type(me).msg_connect(me, *ends)
        if len(ends) == 4 and any(end is me for end in ends):
            source, sink = (None if end is me else end.to_basic_block() for end in ends[::2])
            own.loops.append((source, ends[1], sink, ends[3]))
            own.owners += core.count_owners(native) - before

    hier.msg_connect = msg_connect
