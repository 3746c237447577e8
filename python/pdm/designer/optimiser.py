# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs the link of one code and one bit loading."""

from collections.abc import Callable

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from ..link import Link, channel_groups, ranked_channels
from ..link_file import Fields, Shaping
from ..matchers.sizing import Choice, Component
from ..thresholds import analysis
from ..thresholds.bit_channels import BitChannels
from . import distributions, integers, placement, power
from .distributions import Costs
from .errors import ImpossibleDesign
from .frame import Frame
from .power import Allocation, Group
from .scheme import Scheme

# Slicing errors fall far more slowly with the SNR than the code's do, so they are its error floor.
# Designs are compared at an SNR where a codeword has no more of them than this.
SLICING_FLOOR = 1.5e-4


def energy_costs(frame: Frame, weights: Floats) -> Costs:
    return {
        own: weights[channels].sum() * rates.amplitudes(2 ** (own.bits - 1)) ** 2
        for own, channels in frame.by_class.classes.items()
    }


def inverse_square(gains: Floats) -> Floats:
    return np.asarray(1 / np.where(gains > 0, gains, 1) ** 2)


def ideal_pmfs(frame: Frame, parts: list[Component], costs: Costs, rounds: int) -> list[Floats]:
    """The distribution of each component, with a guess at the rate loss."""
    loss = sum(part.rough_loss() for part in parts)
    entropy = distributions.input_bits_needed(frame, parts) + loss
    return distributions.minimise(costs, parts, entropy, rounds)


def _continuous(frame: Frame, parts: list[Component], costs: Costs, rounds: int) -> Costs:
    """The same as the amplitude distribution of each class."""
    pmfs = ideal_pmfs(frame, parts, costs, rounds)
    return {own: distributions.amplitude_distribution(own, parts, pmfs) for own in costs}


def allocate(
    frame: Frame,
    gains: Floats,
    scheme: Scheme,
    by_class: Costs,
    ideal: bool,
    group: Callable[[Ints, Floats, int | None], Group] = Group.exact,
) -> Allocation:
    classes = frame.by_class.classes
    groups = [group(classes[own], p, frame.coded_bits) for own, p in by_class.items()]
    parity = frame.parity_per_use(ideal)
    return power.allocate(groups, gains, parity, scheme.equal_spacing, scheme.keeps_alive)


def estimate_snr_db(frame: Frame, gains: Floats, scheme: Scheme, rough: bool) -> float:
    """About where the link that `optimise` makes would work well, for comparing frames."""
    parts = scheme.components(frame, scheme.most_levels(frame))
    by_class = _continuous(frame, parts, energy_costs(frame, inverse_square(gains)), 3)
    return snr_db_with(frame, gains, scheme, by_class, rough)


def snr_db_with(frame: Frame, gains: Floats, scheme: Scheme, by_class: Costs, rough: bool) -> float:
    """The same for given amplitude distributions."""
    # Uniform points may work in far more noise than the rough model can take; their curves are
    # kept.
    group = Group.rough if rough and scheme.method.shapes else Group.exact
    found = allocate(frame, gains, scheme, by_class, False, group)
    if frame.coded_bits is None:
        return found.snr_db
    channels = BitChannels(
        [(frame.by_class.classes[own], p) for own, p in by_class.items()],
        rates.to_db(np.maximum(found.spacing_snr, 1e-30)) - found.snr_db,
        frame.uses / frame.codewords,
        frame.coded_bits,
    )
    return analysis.slicing_snr_db(channels, SLICING_FLOOR, found.snr_db)


def _refined_costs(
    frame: Frame, gains: Floats, scheme: Scheme, parts: list[Component], costs: Costs
) -> Costs:
    """Costs whose minimum is the least bit-metric limit, and not the least energy.

    An amplitude costs its energy at the channel's real spacing, plus the power that it takes to
    resolve its uncertainty. Outer points have fewer neighbours, and so come cheaper.
    """
    for _ in range(2):
        by_class = _continuous(frame, parts, costs, 5)
        found = allocate(frame, gains, scheme, by_class, True)
        costs = energy_costs(frame, found.spacing_snr * inverse_square(gains))
        for own, channels in frame.by_class.classes.items():
            typical = max(float(np.median(found.spacing_snr[channels])), 0.05)
            doubt = rates.uncertainty_by_amplitude(by_class[own], typical, frame.coded_bits)
            costs[own] = costs[own] + found.price * len(channels) * doubt
    return costs


def optimise(frame: Frame, gains: Floats, scheme: Scheme) -> list[Link]:
    """The link, in each placement that may be the best; the likeliest first."""
    most = scheme.most_levels(frame)
    weights = inverse_square(gains)
    costs = energy_costs(frame, weights)
    parts = scheme.components(frame, most)
    distributions.input_bits_needed(frame, parts)  # a rate too low for all levels is so for fewer
    if scheme.method.refines and scheme.refine and parts:
        costs = _refined_costs(frame, gains, scheme, parts, costs)
    ranked_weights = weights[ranked_channels(frame.bits, frame.tiers)]

    # Unless the caller fixed their number, drop the lowest levels while that saves.
    best: tuple[float, list[Component], list[Choice]] | None = None
    fewest = 0 if scheme.method.levels == "pruned" and scheme.shaped_levels is None else most
    for levels in range(most, fewest - 1, -1):
        parts = scheme.components(frame, levels)
        try:
            needed = distributions.input_bits_needed(frame, parts)
            choices = integers.choose(costs, parts, needed, ranked_weights)
        except ImpossibleDesign:
            if best is None and levels == fewest:
                raise
            continue
        pmfs = [choice.pmf for choice in choices]
        if scheme.refine and fewest < most:
            by_class = {c: distributions.amplitude_distribution(c, parts, pmfs) for c in costs}
            score = allocate(frame, gains, scheme, by_class, True).snr_db
        else:
            score = distributions.total_cost(costs, parts, pmfs)
        if best is not None and score > best[0]:
            break
        best = score, parts, choices
    assert best is not None
    return placement.contenders(assemble(frame, gains, integers.shapings(*best[1:]), scheme))


def assemble(frame: Frame, gains: Floats, shapings: tuple[Shaping, ...], scheme: Scheme) -> Link:
    """The link of these matchers, with its power allocated, in the usual placement."""
    groups = [
        Group.exact(*group, frame.coded_bits)
        for group in channel_groups(frame.bits, frame.tiers, frame.uses, shapings)
    ]
    parity = frame.parity_per_use(True)
    found = power.allocate(groups, gains, parity, scheme.equal_spacing, scheme.keeps_alive)
    spacing = np.sqrt(found.spacing_snr * inverse_square(gains) / rates.from_db(found.snr_db))
    # Seven digits are all that the float32 symbols keep, and they make a tidy file.
    spacing = np.array([float(f"{value:.7g}") for value in spacing])
    return Link(
        Fields(
            frame.code,
            frame.codewords,
            frame.uses // 2,
            frame.bits.copy(),
            spacing,
            gains.copy(),
            shapings,
            *placement.usual(frame),
            frame.coded_bits,
            frame.check_bits,
            frame.tiers,
        )
    )
