# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex symbols, and gains and variances in every shape."""

import tracemalloc

import flowgraphs
import links
import numpy as np
import oracles
import pytest
from gnuradio import pdm

SOME = ["bounded", "ccdm", "many-carriers", "punctured", "sliced-carriers", "sliced-uniform"]


@pytest.mark.native
@pytest.mark.parametrize("kind", SOME)
def test_complex_symbols_are_pairs_of_slots_with_the_same_snr(kind, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 30, rng)
    x = link.transmit(bits, dtype=complex)
    assert x.dtype == np.complex64 and np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.05)
    assert np.allclose(x.view(np.float32) * 2**0.5, link.transmit(bits), rtol=1e-6)
    y, noise_var = links.through_channel(link, link.transmit(bits), link.expected_snr_db + 2, rng)
    paired = (y[:, ::2] + 1j * y[:, 1::2].astype(float)) / 2**0.5
    assert np.allclose(link.demap(paired, noise_var), link.demap(y, noise_var), 0.01, 0.01)
    for same in paired, paired.ravel(), np.asfortranarray(paired), paired.astype(">c8"):
        assert np.array_equal(link.receive(same, noise_var).bits, bits)
    assert np.array_equal(link.receive(paired[3], noise_var).bits, bits[3])
    assert np.array_equal(link.transmit(bits.ravel(), complex), x)
    assert np.array_equal(link.decode(link.demap(paired, noise_var).ravel()).bits, bits)


def test_the_blocks_and_numpy_agree_on_complex_symbols(small_link, rng):
    data = rng.integers(0, 256, 500, np.uint8)
    x = flowgraphs.run(data, pdm.pas_tx(small_link, complex), out=np.complex64).data
    assert np.allclose(small_link.transmit(small_link.receive(x).bits, complex).ravel(), x)


@pytest.mark.native
@pytest.mark.parametrize("kind", ["ccdm", "three-coded"])
@pytest.mark.parametrize("dtype", [float, complex])
def test_llrs_follow_gains_and_variances_of_every_shape(kind, dtype, rng):
    link = links.of_kind(kind)
    # As many frames as channels, where a shape could be misread.
    x = link.transmit(links.random_frames(link, 3, rng), dtype)
    width, each = x.shape[1], link.slots // x.shape[1]
    channel, places = link.slot_channel[::each], oracles.label_places(link)[0]
    shapes = [(), (3,), (3, 1), (3, 3), (1, 3), (width,), (3, width), (3 * width,)]

    def spread(value):
        value = value[..., channel] if value.shape[-1:] == (3,) else value
        return value.reshape(x.shape) if value.size == x.size else np.broadcast_to(value, x.shape)

    for gain_shape, noise_shape in zip(shapes * 2, shapes + shapes[3:] + shapes[:3], strict=True):
        turns = np.exp(2j * np.pi * rng.random(gain_shape)) if dtype is complex else -1
        gains = np.array(rng.uniform(0.5, 2, gain_shape) * turns)
        noise_var = np.array(rng.uniform(0.01, 0.04, noise_shape))
        h, variance = spread(gains), spread(noise_var)
        y = h * x + 0.1 * rng.standard_normal(x.shape)
        llr = link.demap(y, noise_var, gains=gains)
        turned = (y * abs(h) / h).view(float) * each**0.5
        for frame, slot in zip(rng.integers(0, 3, 8), rng.integers(0, link.slots, 8), strict=True):
            c, at = link.slot_channel[slot], (frame, slot // each)
            spacing, p = link.spacing[c] * abs(h[at]), link.distribution(c)
            exact = oracles.llrs([turned[frame, slot]], spacing, p, variance[at], link.coded_bits)
            for level, value in enumerate(exact[0], 1):
                if (slot, level) in places:
                    assert llr[frame, places[slot, level]] == pytest.approx(value, 0.02, 0.01)


@pytest.mark.native
@pytest.mark.parametrize("kind", ["bounded", "many-carriers"])
@pytest.mark.parametrize("unit", [1, 1e-7])
def test_frames_pass_fast_fading_and_lost_symbols(kind, unit, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 10, rng)
    x = link.transmit(bits, complex)
    gains = unit * links.complex_noise(x.shape, 1, rng) * link.gains[link.slot_channel[::2]]
    gains[:, ::97] = 0
    noise_var = unit**2 * 10 ** (-(link.expected_snr_db + 12) / 10)
    y = gains * x + links.complex_noise(x.shape, noise_var, rng)
    with np.errstate(all="raise", under="ignore"):
        for told in noise_var, None:
            assert np.array_equal(link.receive(y, told, gains=gains).bits, bits)
        assert np.array_equal(link.receive(gains * x, 0, gains=gains).bits, bits)
        for told in noise_var, None, 0:
            assert not link.receive(y, told, gains=0).ok.any()
    assert link.estimate_noise_var(y, gains=gains) == pytest.approx(noise_var, rel=0.1, abs=0)


@pytest.mark.parametrize("dtype", [float, complex])
def test_single_precision_symbols_are_not_copied(small_link, dtype, rng):
    x = small_link.transmit(links.random_frames(small_link, 2000, rng), dtype)
    tracemalloc.start()
    out = small_link.receive(x, 0.01)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert out.ok.all() and peak < out.bits.nbytes + x.nbytes / 10


@pytest.mark.parametrize("dtype", [float, complex])
def test_no_frames_give_no_rows(three_channels, dtype):
    link = three_channels
    x = link.transmit([], dtype)
    assert link.receive(x, gains=[1, 2, 3]).bits.shape == (0, link.data_bits)
    assert link.demap(x, np.ones((0, 1))).shape == (0, link.soft_values)


@pytest.mark.parametrize(
    "words, attempt",
    [
        ("^dtype ", lambda link, x: link.transmit(np.zeros(link.data_bits), int)),
        ("^y .* 144 complex symbols", lambda link, x: link.receive(x.ravel()[1:])),
        (r"^noise_var .* \(5, 1\) for each frame", lambda link, x: link.receive(x, np.ones(5))),
        ("^noise_var holds -1", lambda link, x: link.demap(x, [[1], [1], [-1], [1], [1]])),
        ("^noise_var .* real", lambda link, x: link.receive(x, 1j)),
        ("^gains has shape", lambda link, x: link.receive(x, gains=x.T)),
        ("^gains must be finite", lambda link, x: link.receive(x, gains=np.nan)),
        ("^gains are complex", lambda link, x: link.receive(x.view("f4"), gains=1j)),
        ("^llr .* arrange_llr", lambda link, x: link.decode(np.zeros((5, link.slots, 4)))),
        ("^llr has shape", lambda link, x: link.arrange_llr(np.zeros((5, link.slots, 3)))),
        ("^channel ", lambda link, x: link.points(1)),
    ],
)
def test_a_wrong_argument_is_named(words, attempt, small_link, rng):
    with pytest.raises((TypeError, ValueError), match=words):
        attempt(small_link, small_link.transmit(links.random_frames(small_link, 5, rng), complex))
