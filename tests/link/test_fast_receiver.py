# SPDX-License-Identifier: GPL-3.0-or-later
"""`receive` demaps by table. The exact path, `decode` of `demap`, is what it must keep up with."""

import links
import numpy as np
import pytest
from gnuradio import pdm
from gnuradio.pdm._extension import core
from scipy import stats

pytestmark = pytest.mark.native
each_kind = pytest.mark.parametrize("kind", links.KINDS)


def sent(kind, frames, over_db, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, frames, rng)
    return (
        link,
        bits,
        *links.through_channel(link, link.transmit(bits), link.expected_snr_db + over_db, rng),
    )


@pytest.mark.statistical
@each_kind
def test_it_loses_the_frames_that_the_exact_path_loses(kind, rng):
    link = links.of_kind(kind)
    link, _, y, noise_var = sent(kind, 1_500_000 // (link.codewords * link.code.n), -0.25, rng)
    fast, exact = link.receive(y, noise_var).ok, link.decode(link.demap(y, noise_var)).ok
    only_fast, only_exact = np.sum(fast & ~exact), np.sum(exact & ~fast)
    assert not exact.all() and only_exact <= only_fast + 2 + 3 * np.sqrt(only_fast + only_exact)
    assert np.mean(fast == exact) > 0.85


@each_kind
@pytest.mark.parametrize("factor", [0, 1e-30, 1e-6, 0.05, 30, 1e4])
def test_a_wrong_variance_costs_little(kind, factor, rng):
    link, bits, y, noise_var = sent(kind, 6, 3, rng)
    out = link.receive(y, noise_var * factor)
    assert out.ok.all() and np.array_equal(out.bits, bits)


@pytest.mark.parametrize("kind", ["bounded", "uniform", "2-ask", "many-carriers"])
def test_a_few_wild_samples_do_no_more_harm_than_on_the_exact_path(kind, each_target, rng):
    link, bits, y, noise_var = sent(kind, 7, 3, rng)
    y[np.arange(7), rng.integers(0, 20, 7)] = np.nan, np.inf, -np.inf, 3.4e38, -2e38, 1e9, 1e-45
    out, exact = link.receive(y, noise_var), link.decode(link.demap(y, noise_var))
    assert out.ok[:4].all() and np.all(out.ok >= exact.ok)
    assert np.array_equal(out.bits[out.ok], bits[out.ok])


def test_a_frames_result_does_not_depend_on_its_batch(rng):
    link, _, y, noise_var = sent("sliced-carriers", 40, -0.4, rng)
    together = link.receive(y, noise_var, threads=2)
    for frame in 0, 17, 39:
        alone = link.receive(y[frame], np.full(link.channels, noise_var))
        assert all(np.array_equal(a, b[frame]) for a, b in zip(alone, together, strict=True))


@pytest.mark.parametrize("kind", ["bounded", "ccdm"])
def test_a_call_does_not_depend_on_the_noise_of_the_one_before(kind, rng):
    link = links.of_kind(kind)
    x = link.transmit(links.random_frames(link, 3, rng))
    y, noise_var = links.through_channel(link, x, link._analysed_snr_db, rng)
    calls = [
        (y, noise_var),
        (y, 3 * noise_var),
        (y.view(np.complex64) / np.float32(2**0.5), 3 * noise_var),
        (y, noise_var * rng.uniform(0.3, 3, link.channels)),
        (y, noise_var * rng.uniform(0.3, 3, y.shape)),
    ]
    fresh = [pdm.Link.from_dict(link.to_dict()).receive(*call, 3) for call in calls]
    for i in rng.integers(len(calls), size=40):
        assert np.array_equal(link.receive(*calls[i], 3).bits, fresh[i].bits)


def test_a_code_shortened_to_a_few_bits_decodes_at_any_high_snr(rng):
    with pytest.warns(pdm.UnsuitableCode):
        link = pdm.design(0.01, "ghn-5184-5/6")
    bits = links.random_frames(link, 20, rng)
    for snr_db in 8, 20, 60:
        out = link.receive(*links.through_channel(link, link.transmit(bits), snr_db, rng))
        assert out.ok.all() and np.array_equal(out.bits, bits)


def noise(count, key):
    return core.add_noise(np.zeros((1, count), "f"), np.ones(count, "f"), 1, key)[0]


def test_the_simulators_noise_is_white_and_gaussian():
    n = noise(2**21, 7).astype(float)
    assert stats.kstest(n, "norm").pvalue > 0.01
    for sigmas in 3, 4:
        assert (
            stats.binomtest(np.sum(abs(n) > sigmas), len(n), 2 * stats.norm.sf(sigmas)).pvalue
            > 0.01
        )
    for series in n, n**2 - 1:
        correlation = np.fft.irfft(abs(np.fft.rfft(series)) ** 2)
        assert abs(correlation[1:5000]).max() < 5 * correlation[0] / len(n) ** 0.5
    assert abs(n @ noise(2**21, 8)) < 4 * len(n) ** 0.5


def test_every_target_draws_the_same_noise(each_target):
    here = noise(3001, 2**63 + 5)
    pdm.set_simd_target()
    assert np.array_equal(here, noise(3001, 2**63 + 5))
