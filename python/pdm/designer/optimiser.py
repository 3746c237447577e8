# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs the link of one code and one bit loading."""

from collections.abc import Callable

import numpy as np

from .. import rates
from .._checks import Floats, Ints
from ..link import Link, channel_groups
from ..link_file import Fields, Shaping
from . import distributions, integers, placement, power
from .distributions import Component, Scheme
from .frame import Frame, ImpossibleDesign
from .power import Allocation, Group


def _most_levels(frame: Frame, scheme: Scheme) -> int:
    if scheme.matcher == "uniform":
        return 0
    return int(frame.bits.max()) - 1 if scheme.shaped_levels is None else scheme.shaped_levels


def _energy_costs(frame: Frame, weights: Floats) -> dict[int, Floats]:
    return {
        m: weights[channels].sum() * rates.amplitudes(2 ** (m - 1)) ** 2
        for m, channels in distributions.channels_by_size(frame.bits).items()
    }


def _inverse_square(gains: Floats) -> Floats:
    return np.asarray(1 / np.where(gains > 0, gains, 1) ** 2)


def _continuous(
    frame: Frame, parts: list[Component], costs: dict[int, Floats], rounds: int
) -> dict[int, Floats]:
    """The amplitude distribution of each constellation, with a guess at the rate loss."""
    loss = sum(part.rough_loss() for part in parts)
    entropy = distributions.input_bits_needed(frame, parts) + loss
    pmfs = distributions.minimise(costs, parts, entropy, rounds)
    return {m: distributions.amplitude_distribution(m, parts, pmfs) for m in costs}


def _allocate(
    frame: Frame,
    gains: Floats,
    scheme: Scheme,
    by_size: dict[int, Floats],
    ideal: bool,
    group: Callable[[Ints, Floats], Group] = Group.exact,
) -> Allocation:
    sizes = distributions.channels_by_size(frame.bits)
    groups = [group(sizes[m], distribution) for m, distribution in by_size.items()]
    return power.allocate(groups, gains, frame.parity_per_use(ideal), scheme.equal_spacing)


def estimate_snr_db(frame: Frame, gains: Floats, scheme: Scheme, rough: bool) -> float:
    """About the `expected_snr_db` that `optimise` would reach, for comparing frames."""
    parts = distributions.components(frame, scheme, _most_levels(frame, scheme))
    by_size = _continuous(frame, parts, _energy_costs(frame, _inverse_square(gains)), 3)
    group = Group.rough if rough else Group.exact
    return _allocate(frame, gains, scheme, by_size, False, group).snr_db


def _refined_costs(
    frame: Frame, gains: Floats, scheme: Scheme, parts: list[Component], costs: dict[int, Floats]
) -> dict[int, Floats]:
    """Costs whose minimum is the least bit-metric limit, and not the least energy.

    An amplitude costs its energy at the channel's real spacing, plus the power that it takes to
    resolve its uncertainty. Outer points have fewer neighbours, and so come cheaper.
    """
    sizes = distributions.channels_by_size(frame.bits)
    for _ in range(2):
        by_size = _continuous(frame, parts, costs, 5)
        found = _allocate(frame, gains, scheme, by_size, True)
        costs = _energy_costs(frame, found.spacing_snr * _inverse_square(gains))
        for m, channels in sizes.items():
            typical = max(float(np.median(found.spacing_snr[channels])), 0.05)
            doubt = rates.uncertainty_by_amplitude(by_size[m], typical)
            costs[m] = costs[m] + found.price * len(channels) * doubt
    return costs


def optimise(frame: Frame, gains: Floats, scheme: Scheme) -> Link:
    most = _most_levels(frame, scheme)
    weights = _inverse_square(gains)
    costs = _energy_costs(frame, weights)
    free = scheme.matcher == "pdm"
    parts = distributions.components(frame, scheme, most)
    distributions.input_bits_needed(frame, parts)  # a rate too low for all levels is so for fewer
    if free and scheme.refine and parts:
        costs = _refined_costs(frame, gains, scheme, parts, costs)
    ranked_weights = weights[np.argsort(-frame.bits, kind="stable")]

    # Unless the caller fixed their number, drop the lowest levels while that saves.
    best: tuple[float, list[Component], list[integers.Choice]] | None = None
    fewest = 0 if free and scheme.shaped_levels is None else most
    for levels in range(most, fewest - 1, -1):
        parts = distributions.components(frame, scheme, levels)
        try:
            needed = distributions.input_bits_needed(frame, parts)
            choices = integers.choose(costs, parts, needed, ranked_weights)
        except ImpossibleDesign:
            if best is None and levels == fewest:
                raise
            continue
        pmfs = [choice.pmf for choice in choices]
        if scheme.refine and fewest < most:
            by_size = {m: distributions.amplitude_distribution(m, parts, pmfs) for m in costs}
            score = _allocate(frame, gains, scheme, by_size, True).snr_db
        else:
            score = distributions.total_cost(costs, parts, pmfs)
        if best is not None and score > best[0]:
            break
        best = score, parts, choices
    assert best is not None
    return assemble(frame, gains, integers.shapings(*best[1:]), scheme.equal_spacing)


def assemble(frame: Frame, gains: Floats, shapings: tuple[Shaping, ...], equal: bool) -> Link:
    """The link of these matchers, with its power allocated."""
    groups = [Group.exact(*group) for group in channel_groups(frame.bits, frame.uses, shapings)]
    found = power.allocate(groups, gains, frame.parity_per_use(True), equal)
    spacing = np.sqrt(found.spacing_snr * _inverse_square(gains) / rates.from_db(found.snr_db))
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
            *placement.choose(frame, shapings),
        )
    )
