# SPDX-License-Identifier: GPL-3.0-or-later
import concurrent.futures
import pickle

import links
import numpy as np
import oracles
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.native
each_kind = pytest.mark.parametrize("kind", links.KINDS)


def test_the_oracle_has_the_labels_of_table_i():
    assert ["".join(map(str, g)) for g in oracles.gray_labels(3)] == [
        "000",
        "001",
        "011",
        "010",
        "110",
        "111",
        "101",
        "100",
    ]


@each_kind
def test_the_transmitter_follows_the_specification(kind, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 1, rng)[0]
    assert np.allclose(link.transmit(bits), oracles.transmit(link, bits), rtol=1e-6, atol=0)


@each_kind
@pytest.mark.parametrize("decoder", ["layered", "sum-product"])
def test_frames_arrive_through_noise(kind, decoder, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 37, rng)
    y, noise_var = links.through_channel(link, link.transmit(bits), link.expected_snr_db + 2, rng)
    out = link.receive(y, noise_var, decoder=decoder, threads=2)
    assert out.ok.all() and out.iterations.any() and np.array_equal(out.bits, bits)


@each_kind
def test_a_damaged_frame_is_flagged(kind, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 6, rng)
    y, noise_var = links.through_channel(link, link.transmit(bits), link.expected_snr_db + 3, rng)
    y[1], y[2], y[3], y[4] = np.nan, np.inf, 0, rng.permutation(y[4])
    out = link.receive(y, noise_var)
    assert out.ok.tolist() == [True, False, False, False, False, True]
    assert np.array_equal(out.bits[out.ok], bits[out.ok])


def assert_llrs_agree(link, y, noise_var):
    places, _ = oracles.label_places(link)
    ours = link.demap(y, noise_var)
    assert np.isfinite(ours).all()
    for channel in np.flatnonzero(link.bits)[:: max(1, link.channels // 12)]:
        slots = np.flatnonzero(link.slot_channel == channel)[:600]
        spacing = link.spacing[channel] * link.gains[channel]
        variance = np.broadcast_to(noise_var, link.channels)[channel]
        exact = oracles.llrs(
            y[slots], spacing, link.distribution(channel), variance, link.coded_bits
        )
        levels = [j for j in range(link.bits[channel]) if (slots[0], j + 1) in places]
        exact, got = exact[:, levels], ours[[[places[s, j + 1] for j in levels] for s in slots]]
        # The last term is what rounding a sample to float32 does to an LLR.
        rounding = 1e-6 * (abs(y[slots, None]) + spacing) * spacing / variance
        relative = np.where(abs(exact) < 60, 1e-3, 1e-2)
        assert np.all(abs(got - exact) <= 3e-3 + relative * abs(exact) + rounding)


@each_kind
@pytest.mark.parametrize("above_db", [-25, -8, -2, 1, 12, 90])
def test_the_demapper_agrees_with_brute_force(kind, above_db, rng):
    link = links.of_kind(kind)
    x = link.transmit(links.random_frames(link, 1, rng)[0])
    y, noise_var = links.through_channel(link, x, link.required_snr_db + above_db, rng)
    assert_llrs_agree(link, y, noise_var * rng.uniform(0.5, 2, link.channels))


@pytest.mark.parametrize("kind", ["bounded", "ccdm", "uniform", "three-coded"])
@pytest.mark.parametrize("noise_var", [1e-12, 2e-3])
def test_samples_far_outside_the_constellation(kind, noise_var, each_target, rng):
    link = links.of_kind(kind)
    y = rng.standard_normal(link.slots) * 10 ** rng.uniform(-1, 5, link.slots)
    assert_llrs_agree(link, y.astype(np.float32), noise_var)


def test_no_noise_and_the_largest_floats_give_finite_llrs(small_link, rng):
    bits = links.random_frames(small_link, 2, rng)
    assert np.array_equal(small_link.receive(small_link.transmit(bits), 0).bits, bits)
    for value, noise_var in (2e38, 0), (-1e-44, 1e-44), (1, np.inf):
        assert np.isfinite(small_link.demap(np.full(small_link.slots, value), noise_var)).all()


@each_kind
def test_each_channel_has_its_power_and_distribution(kind, rng):
    link = links.of_kind(kind)
    x = link.transmit(links.random_frames(link, 300_000 // link.slots, rng))
    assert np.mean(x.astype(float) ** 2) == pytest.approx(1, abs=0.01)
    for channel in np.flatnonzero(link.bits)[:3]:
        points = np.rint(x[:, link.slot_channel == channel] / link.spacing[channel]).astype(int)
        expected = link.distribution(channel)
        found = np.bincount(abs(points).ravel() // 2, minlength=len(expected)) / points.size
        assert np.all(abs(found - expected) < 5 * np.sqrt(expected / points.size) + 1e-4)
    assert not x[:, link.bits[link.slot_channel] == 0].any()


def test_the_outer_half_is_the_rare_one(paper_link):
    p = paper_link.distribution()
    assert p[16:].sum() == pytest.approx(0.0447, abs=0.002)


@pytest.mark.parametrize("fill", [0, 1])
def test_a_constant_frame_has_the_power_of_random_data(paper_link, fill):
    x = paper_link.transmit(np.full(paper_link.data_bits, fill))
    assert np.mean(x**2) == pytest.approx(1, abs=0.03) and abs(x.mean()) < 0.03


@pytest.mark.statistical
@pytest.mark.parametrize(
    "name, snr_db, decoder, frames",
    [
        ("paper_link", 28.33, "layered", 1500),
        ("three_channels", 18.85, "layered", 10000),
        ("three_channels", 18.85, "sum-product", 10000),
    ],
)
def test_the_frame_error_rate_holds(name, snr_db, decoder, frames, request):
    link = request.getfixturevalue(name)
    result = pdm.simulate(link, [snr_db - 0.25, snr_db], max_frames=frames, decoder=decoder)
    worse, point = result.points
    assert worse.fer > 0.03 and point.frames == frames and point.fer <= 0.01
    assert worse.undetected == point.undetected == 0


def test_one_link_serves_many_threads(three_channels, rng):
    def job(bits):
        x = three_channels.transmit(bits)
        return three_channels.receive(
            x * three_channels.gains[three_channels.slot_channel], 0.01
        ).bits

    batches = [links.random_frames(three_channels, 1 + i % 40, rng) for i in range(120)]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert all(map(np.array_equal, pool.map(job, batches), batches))


def test_a_link_is_an_immutable_value(three_channels, small_link):
    copy = pickle.loads(pickle.dumps(three_channels))
    assert copy == three_channels != small_link and len({copy, three_channels}) == 1
    with pytest.raises(AttributeError):
        copy.rate = 1
    with pytest.raises(ValueError, match="read-only"):
        copy.gains[0] = 1
    assert three_channels.slot_channel[:8].tolist() == [0, 0, 1, 1, 2, 2, 0, 0]


@each_kind
def test_frames_that_share_the_encoder_are_sent_as_each_is_alone(kind, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 43, rng)
    alone = np.array([link.transmit(row) for row in bits])
    for frames in 2, 9, 43:
        assert np.array_equal(link.transmit(bits[:frames]), alone[:frames])
