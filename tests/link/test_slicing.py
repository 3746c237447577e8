# SPDX-License-Identifier: GPL-3.0-or-later
"""Links whose code protects only two or three bits of each point."""

import flowgraphs
import links
import numpy as np
import oracles
import pytest
import requests_at_random as at_random
from gnuradio import pdm
from gnuradio.pdm import rates

pytestmark = pytest.mark.native
SLICED = ["two-coded", "three-coded", "sliced-carriers", "sliced-uniform", "tiers"]
each_kind = pytest.mark.parametrize("kind", SLICED)


@each_kind
def test_the_window_holds_the_likeliest_point_of_each_label(kind, rng):
    link = links.of_kind(kind)
    x = link.transmit(links.random_frames(link, 1, rng)[0])
    y, noise_var = links.through_channel(link, x, link.expected_snr_db - 3, rng)
    windows = link.demap(y, noise_var)[link.codewords * link.code.n :].astype(int)
    width = 2**link.coded_bits
    slots = np.array(oracles.label_places(link)[1])[: len(windows)]
    assert len(windows) == np.count_nonzero(link.bits[link.slot_channel] > link.coded_bits)
    for channel in np.unique(link.slot_channel[slots]):
        own = link.slot_channel[slots] == channel
        spacing = link.spacing[channel] * link.gains[channel]
        metric = oracles.log_posteriors(
            y[slots[own]], spacing, link.distribution(channel), noise_var
        )
        chosen = np.take_along_axis(metric, windows[own, None] + np.arange(width), axis=1)
        best = metric.reshape(len(metric), -1, width).max(axis=1)
        assert np.allclose(np.sort(chosen), np.sort(best), atol=0.01)


@each_kind
@pytest.mark.parametrize("decoder", ["layered", "sum-product"])
def test_a_sliced_bit_that_fails_is_flagged(kind, decoder, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 60, rng)
    x = link.transmit(bits)
    sliced = np.flatnonzero(link.bits[link.slot_channel] > link.coded_bits)
    for row, slot in zip(x[1:], rng.choice(sliced, 59), strict=True):
        # To another point of the same coded bits: the code sees nothing.
        row[slot] -= (
            np.sign(row[slot]) * 2 ** (link.coded_bits + 1) * link.spacing[link.slot_channel[slot]]
        )
    y, noise_var = links.through_channel(link, x, link.expected_snr_db + 4, rng)
    out = link.receive(y, noise_var, decoder=decoder)
    assert out.ok.tolist() == [True] + [False] * 59 and out.iterations.max() < 10


@pytest.mark.statistical
def test_the_count_of_slicing_errors_is_true_where_they_rule():
    link = at_random.quiet_design(rate=3, code="ghn-8640-1/2", matcher="tree", coded_bits=2)
    assert link._bit_channels.slicing_errors(link.expected_snr_db) > 0.007
    loss = at_random.codeword_loss(link, link.expected_snr_db, 8000)
    assert 0.0065 < loss < 0.014


def test_two_bits_are_ordinary_pas_up_to_4_ask():
    options = {"rate": 0.9, "code": "wifi-648-2/3", "bits": 2}
    assert pdm.design(**options, coded_bits=2) == pdm.design(**options)


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_whole_link_blocks_carry_a_stream(dtype, rng):
    link = links.of_kind("two-coded")
    data = flowgraphs.random_bytes(100_000)
    noise_var = rates.from_db(-link.expected_snr_db - 0.4)
    chain = pdm.pas_tx(link, dtype), pdm.parallel_channel(link, noise_var, dtype)
    assert flowgraphs.run(data, *chain, pdm.pas_rx(link, noise_var, dtype)).data.tobytes() == data


@pytest.mark.statistical
@pytest.mark.parametrize("rate", [2, 4.5])
def test_half_a_decibel_from_capacity(rate):
    link = pdm.design(rate, matcher="tree", coded_bits=2)
    capacity_db = rates.to_db(4**link.rate - 1)
    near, far = pdm.simulate(
        link, capacity_db + np.array([0.36, 0.52]), max_errors=20, max_frames=800
    ).points
    assert near.fer > 0.2 and far.fer <= 0.01 and near.undetected == far.undetected == 0
