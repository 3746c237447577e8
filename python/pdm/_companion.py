# SPDX-License-Identifier: GPL-3.0-or-later
"""For GNU Radio Companion, which evaluates a variable several times on every edit."""

import os
import pickle
from typing import Any

from .designer.request import design as fresh_design
from .link import Link

_links: dict[bytes, Link] = {}


def design(**options: Any) -> Link:
    """`pdm.design`, remembered."""
    code = options.get("code")
    edited = os.path.getmtime(code) if isinstance(code, str) and os.path.isfile(code) else 0
    key = pickle.dumps((options, edited))
    if key not in _links:
        if len(_links) >= 32:
            _links.clear()
        _links[key] = fresh_design(**options)
    return _links[key]
