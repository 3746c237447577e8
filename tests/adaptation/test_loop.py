# SPDX-License-Identifier: GPL-3.0-or-later
"""The real transmitter, receiver and adapter in a loop whose delay is counted in bursts."""

import adaptive_loop as loop
import air
import numpy as np
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.statistical


def default_bits_per_sample(shape=None, burst_symbols=128):
    """With no frame lost, which is the most that it can do."""
    clean = loop.run(lambda x, _: (x, 60), 1, shape=shape, burst_symbols=burst_symbols)
    assert loop.delivered(clean) == 1
    return loop.bits_per_sample(clean)


@pytest.mark.parametrize(
    "snr_db, hz, level_db, lag, code, delay",
    [
        (25, 1, -6, 5, "ghn-5184-5/6", 3),
        (18, 4, -6, 5, "ghn-5184-5/6", 3),
        (33, 2.5, -3, 17, None, 6),
    ],
)
def test_an_echo_that_turns(snr_db, hz, level_db, lag, code, delay):
    channel = loop.turning_echo(snr_db, hz, level_db, lag)
    sent = loop.run(channel, 24, pdm.link_adapter(code), delay)
    assert loop.delivered(sent) >= 0.9
    assert loop.bits_per_sample(sent) >= default_bits_per_sample()


@pytest.mark.parametrize(
    "shape, high_db, low_db, taps, code",
    [
        (pdm.OfdmFormat(), 27, 15, air.ECHOES, "ghn-5184-5/6"),
        (pdm.OfdmFormat(128, dmt=True), 30, 14, [0.9, 0.4], "wifi-1944-5/6"),
    ],
    ids=["ofdm", "dmt"],
)
def test_steps_of_the_level(shape, high_db, low_db, taps, code):
    each, symbols = 26, 32
    seconds = each * symbols * (shape.fft_size + shape.prefix) / loop.SAMPLE_RATE
    channel = loop.steps(high_db, low_db, seconds, taps)
    sent = loop.run(channel, 70, pdm.link_adapter(code), 3, shape, symbols)
    # The bursts' lengths depend on their links, so the last ones may meet the second fall.
    sent = [b for b in sent if b.start + b.samples <= 3 * seconds * loop.SAMPLE_RATE]
    assert loop.delivered(sent) >= 0.9
    assert loop.bits_per_sample(sent) >= default_bits_per_sample(shape, symbols)
    hurt = [number for number, burst in enumerate(sent) if burst.good < burst.frames]
    assert 0 <= hurt[-1] - hurt[0] <= 3
    before = sent[hurt[0]].link.rate
    assert sent[hurt[-1] + 8].link.rate < before - 1.5
    assert sent[-1].link.rate == pytest.approx(before, abs=0.25)


@pytest.mark.parametrize(
    "code, good_db, dead, dead_db, least_rate",
    [
        ("dvbs2-16200-3/4", 22, slice(152, None), -10, 1.8),
        ("ghn-5184-5/6", 30, slice(30, 100), -5, 2.3),
        (None, 14, slice(0, 20), -20, 1.4),
    ],
)
def test_dead_carriers(code, good_db, dead, dead_db, least_rate):
    snr_db = np.full(192, float(good_db))
    snr_db[dead] = dead_db
    report = loop.report(snr_db)
    adapter = pdm.link_adapter(code)
    link = [loop.answer(adapter, report) for _ in range(2)][-1]
    assert link.rate > least_rate and not link.bits[dead].any()

    # The channel is made here from the SNRs, and not from what the link holds.
    rng, gains = np.random.default_rng(0), 10 ** (snr_db / 20)[link.slot_channel]
    bits = rng.integers(0, 2, (8, link.data_bits), np.uint8)
    x = link.transmit(bits)
    y = (x + rng.standard_normal(x.shape) / gains) * link.gains[link.slot_channel]
    noise_var = link.gains**2 * 10 ** (-snr_db / 10)
    assert np.array_equal(link.receive(y, np.maximum(noise_var, 1e-9)).bits, bits)


def test_a_band_that_is_cut_off_on_the_air():
    def channel(x, _):
        cut = np.fft.fftfreq(len(x), 1 / 256) > 59.5
        return np.fft.ifft(np.fft.fft(x) * np.where(cut, 10 ** (-32 / 20), 1)), 22

    sent = loop.run(channel, 12, pdm.link_adapter("dvbs2-16200-3/4"), burst_symbols=64)
    assert loop.delivered(sent[4:]) == 1 and sent[-1].link.rate > 1.7


def test_noise_that_no_header_survives_and_back():
    def channel(x, times):
        return x, -1 if 1e5 < times[0] < 2.2e5 else 22

    sent = loop.run(channel, 34, pdm.link_adapter(), burst_symbols=32)
    assert sent[-1].link.rate > 2.8 and loop.delivered(sent[-8:]) == 1
