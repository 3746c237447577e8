# SPDX-License-Identifier: GPL-3.0-or-later
"""A column of a table, as the readers of channel files find it."""

import re
from dataclasses import dataclass

from .._extension import LIMITS

INDEX_NAMES = re.compile(
    r"(^|[^a-z])(index|idx|bin|tone|k|no|nr|(sub)?carrier|channel|freq\w*|[kmg]?hz)$"
)


@dataclass
class Column:
    """`name` is "" without a header. A cell is None where it is empty, and text if not a number."""

    name: str
    cells: list[complex | str | None]
    places: list[str]


def check_cells(count: int) -> None:
    if count > 16 * LIMITS["channels"]:
        raise ValueError(f"it holds {count} values; the limit is {LIMITS['channels']} channels")
