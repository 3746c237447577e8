# SPDX-License-Identifier: GPL-3.0-or-later
"""Product distribution matching: a binary matcher for each level, shared by all channels."""

from .bounded import BoundedWeight
from .ccdm import ConstantComposition
from .sizing import Component, Method, Plan, Sizing, Slots


def sizing_of(levels: int, bounded: bool) -> Sizing:
    return BoundedWeight() if levels == 1 and bounded else ConstantComposition()


def _one_for_each_level(slots: Slots, plan: Plan) -> list[Component]:
    joint = min(plan.levels, plan.joint_levels)
    # Constellations too small for the joint matcher get a smaller one.
    wanted = [(2, depth, classes) for depth, classes in slots.by_depth(joint).items()]
    for level in range(joint + 2, plan.levels + 2):
        wanted.append((level, 1, [own for own in slots.classes if own.bits >= level]))
    return [
        slots.cover(level, levels, classes, sizing_of(levels, plan.bounded))
        for level, levels, classes in wanted
        if classes
    ]


METHOD = Method("pdm", "PDM", _one_for_each_level, levels="pruned", refines=True)
