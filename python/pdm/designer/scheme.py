# SPDX-License-Identifier: GPL-3.0-or-later
"""The choices that `design` offers, but for the code and the constellations."""

from dataclasses import dataclass

from ..matchers.sizing import Component, Method, Plan
from .frame import Frame


@dataclass(frozen=True)
class Scheme:
    method: Method
    bounded: bool = True
    joint_levels: int = 1
    shaped_levels: int | None = None
    equal_spacing: bool = False
    refine: bool = True
    coded_bits: int | None = None
    # Whether classes share matchers where they can, and the width of a tier in dB of gain.
    shared: bool = True
    tier_db: float | None = None
    # Whether every channel that is on must get the power to carry something.
    keeps_alive: bool = False
    block_length: int | None = None

    def most_levels(self, frame: Frame) -> int:
        if not self.method.shapes:
            return 0
        return int(frame.bits.max()) - 1 if self.shaped_levels is None else self.shaped_levels

    def components(self, frame: Frame, levels: int) -> list[Component]:
        """The matchers that shape the top `levels` levels of every channel."""
        plan = Plan(levels, self.bounded, self.joint_levels, self.shared, self.block_length)
        return self.method.components(frame.by_class, plan)
