# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a block written in Python alive after the script has dropped its name."""

from typing import Any

_kept: list[Any] = []


def keep_alive(block: Any) -> None:
    """Every block that derives from `gr.basic_block` or `gr.sync_block` calls this when made.

    A flowgraph owns only the C++ half of such a block, which calls the Python half through a
    pointer that it does not own.
    """
    _kept.append(block)
