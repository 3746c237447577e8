# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block written in Python alive after the script has dropped its name."""

import sys
import threading
from typing import Any

from .._extension import core

_lock = threading.RLock()
# By id: the block, and the holders that its C++ half had when it was new.
_kept: dict[int, tuple[Any, int]] = {}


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
