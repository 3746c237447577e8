# SPDX-License-Identifier: GPL-3.0-or-later
"""Changing the link of a flowgraph that runs: which blocks can follow, and in what order."""

from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from ..designer.request import design
from ..link import Link

_CURE = (
    "Only the Shaped OFDM blocks can follow a link, and the PAS Transmitter and Receiver with "
    "Follows the Link set to Yes (adaptive=True)"
)


class LinkUser:
    """A block that was made for a link. Unless it overrides `set_link`, it has to keep it."""

    _link: Link | None = None
    _follows = False
    _has_refused = False

    def set_link(self, link: Any) -> None:
        """This block cannot change its link. If `link` is another, it logs that, once."""
        if self._link is None or link is self._link or link == self._link or self._has_refused:
            return
        self._has_refused = True
        gr.logger(type(self).__name__).warn(f"keeps the link that it started with. {_CURE}")


def redesign(flowgraph: Any, name: str, options: Mapping[str, Any]) -> Link:
    """The new value for the link that is the attribute `name` of a running flowgraph.

    GRC's code calls this when a variable that feeds a Shaped Link changes. `options` are the
    arguments of `design`, or the `path` of a link file. The flowgraph's receivers learn the new
    link here, so that they know it before a transmitter can use it. If there is no such link, or
    a block cannot follow, the reason is logged and the old link is returned.
    """
    old: Link = getattr(flowgraph, name)
    users = {
        key: block
        for key, block in vars(flowgraph).items()
        if isinstance(block, LinkUser) and block._link is old
    }
    try:
        if stuck := [key for key, block in users.items() if not block._follows]:
            raise ValueError(f"{', '.join(stuck)} cannot change while running. {_CURE}")
        new = Link.load(options["path"]) if "path" in options else design(**options)
        if new.channels != old.channels:
            raise ValueError(f"it has {old.channels} channels, and cannot change to {new.channels}")
        for block in users.values():
            if hasattr(block, "add_link"):
                block.add_link(new)
    except (ValueError, TypeError, OSError) as error:
        # A slider that is dragged asks many times.
        if vars(flowgraph).get("_refused_link") != (name, str(error)):
            gr.logger(name).warn(f"stays as it is: {error}")
        flowgraph._refused_link = name, str(error)
        return old
    flowgraph._refused_link = None
    return new
