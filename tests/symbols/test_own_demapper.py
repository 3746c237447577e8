# SPDX-License-Identifier: GPL-3.0-or-later
"""A demapper written from `points`, `labels` and `priors` alone serves `decode`."""

import links
import numpy as np
import oracles
import pytest


def own_llrs(link, y, noise_var, dtype):
    each = link.slots // y.shape[1]
    llr = np.full((*y.shape, each * link.bits.max()), np.nan)
    for channel in np.flatnonzero(link.bits):
        own, labels = link.slot_channel[::each] == channel, link.labels(channel, dtype)
        distance = abs(y[:, own, None] - link.gains[channel] * link.points(channel, dtype)) ** 2
        odds = link.priors(channel, dtype) * np.exp(-distance * each / 2 / noise_var)
        ratio = (odds @ labels + 1e-30) / (odds @ (1 - labels) + 1e-30)
        llr[:, own, : labels.shape[1]] = np.log(ratio)
    return llr


@pytest.mark.native
@pytest.mark.parametrize(
    "kind, dtype",
    [(kind, float) for kind in links.KINDS]
    + [(kind, complex) for kind in ("2-ask", "ccdm", "punctured", "three-coded", "many-carriers")],
)
def test_own_llrs_are_those_of_demap_and_decode(kind, dtype, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 2, rng)
    y, noise_var = links.through_channel(link, link.transmit(bits), link.expected_snr_db + 2, rng)
    gains = np.maximum(link.gains[link.slot_channel], 1e-9)
    if dtype is complex:
        y, gains = y.view(np.complex64) / 2**0.5, gains[::2]
    llr = own_llrs(link, y, noise_var, dtype)
    soft = link.arrange_llr(llr, y / gains if link.coded_bits else None)
    assert np.array_equal(link.decode(soft).bits, bits)
    index = link.llr_index(dtype)
    ours, own = link.demap(y, noise_var)[:, index[index >= 0]], llr[:, index >= 0]
    assert np.allclose(ours.clip(-8, 8), own.clip(-8, 8), atol=0.05)
    assert np.array_equal(link.arrange_llr(llr[1], (y / gains)[1]), soft[1])


@pytest.mark.parametrize("kind", ["ccdm", "three-coded", "2-ask"])
def test_points_labels_and_priors_are_what_is_sent(kind, rng):
    link = links.of_kind(kind)
    x = link.transmit(links.random_frames(link, 20, rng), complex)
    for channel in {0, link.channels - 1}:
        points, priors = link.points(channel, complex), link.priors(channel, complex)
        sent = x[:, channel :: link.channels].ravel()[:2000]
        distance = abs(sent[:, None] - points)
        assert distance.min(axis=1).max() < 1e-6
        assert priors @ abs(points) ** 2 == pytest.approx(link.power[channel])
        surprise = -np.log2(priors[distance.argmin(axis=1)]).mean()
        assert surprise == pytest.approx(2 * link.entropy[channel], abs=0.12)
        exact = oracles.gray_labels(int(link.bits[channel]), link.coded_bits)
        assert np.array_equal(link.labels(channel), exact)


def test_a_channel_that_is_off_has_no_points():
    link = links.of_kind("many-carriers")
    for dtype in float, complex:
        assert [len(of(149, dtype)) for of in (link.points, link.labels, link.priors)] == [0] * 3


def test_sliced_bits_need_the_symbols():
    link = links.of_kind("two-coded")
    with pytest.raises(ValueError, match=r"^equalised is missing"):
        link.arrange_llr(np.zeros(link.llr_index().shape))
