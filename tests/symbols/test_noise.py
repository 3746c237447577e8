# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive` without a noise variance."""

import links
import numpy as np
import pytest


def sent(link, frames, over_db, rng):
    bits = links.random_frames(link, frames, rng)
    return bits, *links.through_channel(
        link, link.transmit(bits), link.expected_snr_db + over_db, rng
    )


@pytest.mark.parametrize("kind", ["bounded", "ccdm", "2-ask", "two-coded", "sliced-carriers"])
@pytest.mark.parametrize("over_db", [-1, 0, 3, 25])
def test_the_estimate_is_unbiased(kind, over_db, rng):
    link = links.of_kind(kind)
    _, y, noise_var = sent(link, 10**5 // link.slots, over_db, rng)
    assert np.median(link.estimate_noise_var(y)) == pytest.approx(noise_var, rel=0.04, abs=0)


@pytest.mark.statistical
def test_one_short_frame_in_the_waterfall_loses_under_a_twentieth_of_a_db():
    link = links.of_kind("tree")
    _, y, _ = sent(link, 1000, -0.7, np.random.default_rng(0))
    _, worse, noise_var = sent(link, 1000, -0.75, np.random.default_rng(0))
    lost = sum(not link.receive(frame).ok for frame in y)
    assert 100 < lost < np.sum(~link.receive(worse, noise_var).ok)


@pytest.mark.parametrize("kind", links.KINDS)
def test_frames_arrive_at_any_snr_over_the_threshold(kind, rng):
    link = links.of_kind(kind)
    for over_db in 2, 5, 9, 200:
        bits, y, _ = sent(link, 2, over_db, rng)
        assert np.array_equal(link.receive(y).bits, bits)


def test_frames_that_differ_get_their_own_estimates(three_channels, rng):
    link = three_channels
    (bits, y, noise_var), (more, quiet, less) = sent(link, 20, 1, rng), sent(link, 5, 15, rng)
    y[0], y[1], y[2, ::50], y[3, 7] = np.nan, 1e30, np.inf, 1e4
    both = np.r_[y, quiet]
    found = link.estimate_noise_var(both)[:, 0]
    assert found[2:20] == pytest.approx(noise_var, rel=0.1)
    assert found[20:] == pytest.approx(less, rel=0.15)
    out = link.receive(both)
    assert not out.ok[:2].any() and np.array_equal(out.bits[4:], np.r_[bits[4:], more])


def test_channels_that_differ_get_their_own_estimates(three_channels, rng):
    link = three_channels
    bits = links.random_frames(link, 20, rng)
    x = link.transmit(bits, complex)
    # As an equaliser leaves them: no gain, and more noise where the channel was weak.
    noise_var = 10 ** (-(link.expected_snr_db + 0.5) / 10) / link.gains**2
    y = x + links.complex_noise(x.shape, noise_var[link.slot_channel[::2]], rng)
    for gains in 1, np.ones(x.shape):
        assert link.estimate_noise_var(y, gains=gains) == pytest.approx(noise_var, rel=0.1)
    assert np.array_equal(link.receive(y, gains=1).bits, bits)
