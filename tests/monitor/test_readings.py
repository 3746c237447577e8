# SPDX-License-Identifier: GPL-3.0-or-later
"""What the Link Monitor knows, against the channel's settings. The examples test its widget."""

import math

import flowgraphs
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdm
from gnuradio.pdm.monitor.density import BINS
from gnuradio.pdm.monitor.readings import Readings, margin_db

pytestmark = pytest.mark.native
DATA = flowgraphs.random_bytes(30000)


def watch_pas(link, snr_db, dtype=complex, port="monitor", shown=None, gains=None, symbols=True):
    top, rx = gr.top_block(), pdm.pas_rx(link, None, dtype)
    monitor = pdm.link_monitor(shown or link, dtype)
    channel = pdm.parallel_channel(gains or link, 10 ** (-snr_db / 10), dtype)
    top.connect(flowgraphs.source(DATA), pdm.pas_tx(link, dtype), channel, rx, blocks.null_sink(1))
    if symbols:
        top.connect(channel, monitor)
    top.msg_connect(rx, port, monitor, "monitor")
    top.run()
    return monitor, rx.counts()


class Reading:
    """As the probe gives it."""

    def __init__(self, good=0, damaged=0, missing=0, messages=(), ended=False):
        self.good, self.damaged, self.missing, self.bytes = good, damaged, missing, 100 * good
        self.messages, self.ended = messages, ended
        self.slots, self.first_slot = np.zeros(0, np.float32), 0


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("port", ["monitor", "status"])  # with `status`, only the symbols tell
@pytest.mark.parametrize("margin", [-2, 1.5, 15])
def test_the_snr_and_the_margin_are_the_channels(dtype, port, margin, paper_link):
    snr_db = paper_link.expected_snr_db + margin
    monitor, counts = watch_pas(paper_link, snr_db, dtype, port)
    readings = monitor.readings()
    assert readings.snr_db == pytest.approx(snr_db, abs=0.4)
    assert readings.history[-1].margin_db == pytest.approx(margin, abs=0.4)
    assert (readings.good, readings.failed) == (counts.good, counts.damaged)
    assert readings.history[-1].fer == bool(readings.fault) == (margin < 0)


def test_a_low_rate_code_is_measured_from_its_frames_without_the_symbols():
    link = pdm.design(rate=1.5, code="dvbs2-16200-2/3")
    monitor, _ = watch_pas(link, link.expected_snr_db + 0.5, symbols=False)
    assert monitor.readings().history[-1].margin_db == pytest.approx(0.5, abs=0.25)


def test_an_snr_that_cannot_be_measured_is_not_made_up(paper_link):
    readings = watch_pas(paper_link, 22)[0].readings()
    assert math.isnan(readings.snr_db) and "hides the link's points" in readings.fault


def test_the_density_shows_the_distribution(small_link):
    density = watch_pas(small_link, 45)[0].readings().density
    centres = ((np.arange(BINS) + 0.5) / BINS * 2 - 1) * density.extent * 2**0.5
    amplitude = (np.abs(centres) / small_link.spacing[0] // 2).astype(int)
    for axis in 0, 1:
        shares = np.bincount(amplitude, density.counts.sum(axis))[:8] / density.counts.sum()
        assert shares == pytest.approx(small_link.distribution(), abs=0.01)


@pytest.mark.parametrize("channel", [0, 2])
def test_one_channel_can_be_looked_at_alone(channel, three_channels):
    link = three_channels
    monitor, _ = watch_pas(link, 50)
    monitor._readings.channel = channel
    readings = monitor.readings()
    outermost = (2 ** link.bits[channel] - 1) * link.spacing[channel] * link.gains[channel] / 2**0.5
    assert 0.95 < readings.density.extent / outermost < 1.25
    assert readings.carrier_snr_db == pytest.approx(50 + 20 * np.log10(link.gains), abs=1)


def test_a_monitor_with_the_wrong_link_says_so(small_link):
    readings = watch_pas(small_link, 30, shown=pdm.default_link())[0].readings()
    assert "same Link" in readings.fault and math.isnan(readings.history[-1].rate)


def test_the_modem_gives_each_carriers_snr(small_link):
    shape, taps = pdm.OfdmFormat(), [0.8, 0, 0.4j]
    top, rx = gr.top_block(), pdm.ofdm_rx(small_link, constellation=True)
    monitor = pdm.link_monitor(small_link)
    x = flowgraphs.run(DATA[:8000], pdm.ofdm_tx(small_link), out=np.complex64).data
    source = flowgraphs.source(np.convolve(x, taps).astype(np.complex64))
    top.connect(source, pdm.parallel_channel([1], 1e-4, complex), rx, blocks.null_sink(1))
    top.connect((rx, 1), monitor)
    top.msg_connect(rx, "monitor", monitor, "monitor")
    top.run()
    readings = monitor.readings()
    response = np.abs(np.fft.fft(taps, 256)[list(shape.data_carriers)])
    true_db = 40 - 12 + 10 * np.log10(256 / 204) + 20 * np.log10(response)
    assert np.abs(readings.carrier_snr_db - true_db).mean() < 0.7
    assert readings.ended and not readings.fault and readings.density.counts.sum() > 10000


def test_the_margin_is_the_shift_that_leaves_what_the_link_needs(three_channels, small_link):
    needed_db = three_channels.expected_snr_db + 20 * np.log10(three_channels.gains)
    assert margin_db(three_channels, needed_db + 3) == pytest.approx(3, abs=0.02)
    # Carriers far better than the constellation can use do not make up for dead ones.
    assert margin_db(small_link, np.array([60.0, -20.0])) < -20


def test_figures_over_time_and_the_words_for_a_silence(small_link):
    readings = Readings(small_link, 5, True)
    for tick in range(1, 9):
        readings.update(Reading(good=9, missing=1), tick / 2)
    assert readings.history[-1][1:] == pytest.approx(
        (2 * small_link.rate, math.nan, 0.1, 9 * 100 * 8 * 2), nan_ok=True
    )
    for tick in range(9, 17):
        readings.update(Reading(), tick / 2)
    last = readings.history[-1]
    assert math.isnan(last.fer) and last.bits_per_second == 0 and len(readings.history) == 11
    assert readings.fault == "no frame has arrived for 4 s"


def test_links_that_arrive_as_messages_are_followed(small_link):
    readings, named = Readings(pdm.default_link(), 5, True), pmt.to_pmt({"link_id": small_link.id})
    first = pmt.to_pmt({"link_id": pdm.default_link().id})
    readings.update(Reading(messages=[first, pdm.link_message(small_link)]), 1)
    assert readings.link is pdm.default_link()
    readings.update(Reading(messages=[named]), 2)
    assert readings.link == small_link


def test_what_is_not_drawn_is_dropped_and_junk_does_no_harm():
    top, monitor = gr.top_block(), pdm.link_monitor()
    odd = np.tile([np.nan, np.inf, 1e38, 0], 100).astype(np.complex64)
    top.connect(flowgraphs.source(odd, repeat=True), blocks.head(8, 500_000), monitor)
    fields = "link_id", "fault", "cause", "noise_var", "carrier_snr_db", "ok"
    junk = [*flowgraphs.junk(), flowgraphs.pdu(b"\xff{")]
    junk += [pmt.dict_add(pmt.make_dict(), pmt.intern(f), value) for f in fields for value in junk]
    for message in junk:
        flowgraphs.post(monitor, "monitor", message)
    top.run()
    reading = monitor._take()
    assert reading.slots.size == 1 << 16 and len(reading.messages) == 64
    readings = Readings(pdm.default_link(), 5, True)
    readings.update(reading, 1)
    readings.update(Reading(messages=junk), 2)
    assert len(readings.history) == 2


def test_a_widget_without_an_application_is_refused():
    with pytest.raises(RuntimeError, match="QApplication"):
        pdm.link_monitor().widget()


def test_the_snr_of_the_last_good_frame_does_not_outlast_a_fall(small_link):
    readings = Readings(small_link, 30, True)
    noise = pmt.dict_add(pmt.make_dict(), pmt.intern("noise_var"), pmt.init_f32vector(1, [0.001]))
    readings.update(Reading(good=1, messages=[noise]), 1.0)
    readings.update(Reading(), 1.6)
    assert readings.snr_db == pytest.approx(30, abs=0.01)
    readings.update(Reading(damaged=3), 1.7)
    assert math.isnan(readings.snr_db)
