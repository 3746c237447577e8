# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that delivers nothing says why, once; and one that works says nothing."""

import re

import flowgraphs
import numpy as np
import pmt
import pytest
from gnuradio import blocks, channels, gr, pdm
from mock_radio import wait_until

pytestmark = pytest.mark.native
DATA = flowgraphs.random_bytes(12000)


@pytest.fixture(scope="module")
def other_link():
    return pdm.design(rate=2.0, code="ghn-1152-5/6")


def noise(snr_db, gains=(1,)):
    return pdm.parallel_channel(gains, 10 ** (-snr_db / 10), complex)


def said(capfd):
    """The log, but for the remark on a frame that a stream's end has cut."""
    return [line for line in capfd.readouterr().out.splitlines() if "stream ended" not in line]


def complaint(capfd, *chain, data=DATA):
    assert flowgraphs.run(data, *chain).data.size == 0
    (line,) = said(capfd)
    return line


def figures(line):
    return [float(number) for number in re.findall(r"(-?\d+\.\d) dB", line)]


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize(
    "channel, words",
    [
        (lambda: channels.channel_model(0, 0, 1, [1 + 1j]), "gain of 3.0 dB .* Shaped OFDM"),
        (lambda: blocks.multiply_const_cc(0.5), "gain of -6.0 dB and a phase of 0 "),
        (lambda: blocks.multiply_const_cc(np.exp(0.35j)), "phase of (19|20|21) degrees"),
        (lambda: blocks.multiply_const_cc(1j), "turns the symbols.* Shaped OFDM"),
        (lambda: channels.channel_model(0, 0.013, 1, [1]), "Shaped OFDM"),
        (lambda: blocks.multiply_const_cc(0), "all zeros"),
        (lambda: blocks.multiply_const_cc(np.nan), "not numbers"),
    ],
)
def test_a_channel_that_pas_cannot_take_is_named(channel, words, adaptive, small_link, capfd):
    rx = pdm.pas_rx(small_link, None, complex, adaptive=adaptive)
    assert re.search(words, complaint(capfd, pdm.pas_tx(small_link, complex), channel(), rx))


@pytest.mark.parametrize(
    "dtype, channel, words",
    [
        (complex, lambda: channels.channel_model(0, 0, 1, [1]), "3 symbols early"),
        (float, lambda: blocks.delay(4, 5), "5 symbols late"),
    ],
)
def test_a_delay_is_measured(dtype, channel, words, small_link, capfd):
    ends = pdm.pas_tx(small_link, dtype), pdm.pas_rx(small_link, None, dtype)
    assert words in complaint(capfd, ends[0], channel(), ends[1])


@pytest.mark.parametrize("adaptive", [False, True])
def test_different_links_are_named(adaptive, small_link, other_link, capfd):
    same_points = pdm.design(rate=3.0, code="wifi-1296-5/6", bits=4)
    for sent, expected in (
        (small_link, other_link),
        (other_link, small_link),
        (same_points, small_link),
    ):
        tx = pdm.pas_tx(sent, complex, adaptive=adaptive)
        rx = pdm.pas_rx(expected, None, complex, adaptive=adaptive)
        assert re.search("give .* the same (link|one)", complaint(capfd, tx, noise(30), rx))


def test_gains_that_only_the_link_has_are_named(three_channels, capfd):
    tx, rx = pdm.pas_tx(three_channels, complex), pdm.pas_rx(three_channels, None, complex)
    assert "the same gains" in complaint(capfd, tx, noise(30), rx)


@pytest.mark.parametrize(
    "name, under_db", [("small_link", 3), ("small_link", 14), ("three_channels", 2.5)]
)
def test_too_much_noise_is_measured(name, under_db, request, capfd):
    link = request.getfixturevalue(name)
    snr_db = link.expected_snr_db - under_db
    chain = pdm.pas_tx(link, complex), noise(snr_db, link), pdm.pas_rx(link, None, complex)
    measured, needed = figures(complaint(capfd, *chain))
    assert measured == pytest.approx(snr_db, abs=0.7) and needed == round(link.expected_snr_db, 1)


def test_noise_that_hides_the_points_gets_a_true_bound(paper_link, capfd):
    chain = pdm.pas_tx(paper_link, complex), noise(23), pdm.pas_rx(paper_link, None, complex)
    bound, needed = figures(complaint(capfd, *chain))
    assert 23 < bound < needed == round(paper_link.expected_snr_db, 1)


@pytest.mark.parametrize(
    "snr_db, options, words",
    [
        (23, {"noise_var": 30, "decoder": "sum-product"}, "noise variance"),
        (21, {"max_iterations": 0}, "max_iterations"),
    ],
)
def test_a_wrong_setting_is_named(snr_db, options, words, capfd):
    link = pdm.design(rate=3.0, code="ghn-5184-5/6", bits=4)
    rx = pdm.pas_rx(link, dtype=complex, **options)
    assert words in complaint(capfd, pdm.pas_tx(link, complex), noise(snr_db), rx, data=DATA[:2500])


@pytest.mark.parametrize("adaptive", [False, True])
def test_bits_without_a_framer_are_named(adaptive, small_link, rng, capfd):
    x = small_link.transmit(rng.integers(0, 2, (40, small_link.data_bits)))
    assert "framer" in complaint(capfd, pdm.pas_rx(small_link, adaptive=adaptive), data=x)


def test_a_single_frame_is_explained_in_every_run(small_link, capfd):
    top, source = gr.top_block(), flowgraphs.source(b"hello")
    chain = pdm.pas_tx(small_link, complex), noise(5), pdm.pas_rx(small_link, None, complex)
    top.connect(source, *chain, blocks.null_sink(1))
    for _ in range(2):
        source.rewind()
        top.run()
        (line,) = said(capfd)
        assert "the link needs" in line


def test_the_stages_are_not_silent(small_link, capfd):
    link = small_link
    stages = pdm.soft_demapper(link, None, complex), pdm.ldpc_decoder(link), pdm.pdm_decoder(link)
    line = complaint(capfd, pdm.pas_tx(link, complex), noise(12), *stages, pdm.deframer(link))
    assert "the same link" in line and "SNR" in line


def test_the_modem_names_the_noise_and_the_need(paper_link, capfd):
    line = complaint(capfd, pdm.ofdm_tx(paper_link), noise(30), pdm.ofdm_rx(paper_link))
    measured, needed = figures(line)
    # The transmitter backs off by 12 dB, and uses 204 of 256 carriers.
    assert measured == pytest.approx(19, abs=0.7) and needed == round(paper_link.expected_snr_db, 1)


@pytest.mark.parametrize(
    "tx, words",
    [
        (lambda link: pdm.ofdm_tx(link), "another link"),
        (lambda link: pdm.pas_tx(link, complex), "no burst is found"),
        (lambda link: pdm.ofdm_tx(fft_size=512), "FFT size"),
    ],
)
def test_the_modem_names_another_transmitter(tx, words, small_link, capfd):
    assert words in complaint(capfd, tx(small_link), noise(40), pdm.ofdm_rx())


def test_the_modem_can_be_told_to_keep_quiet(small_link, capfd):
    flowgraphs.run(DATA, pdm.ofdm_tx(small_link), pdm.ofdm_rx(warn=False))
    assert not said(capfd)


def test_a_few_lost_frames_are_no_outage(small_link, capfd):
    rx = pdm.pas_rx(small_link, None, complex)
    channel = noise(small_link.expected_snr_db - 0.6)
    flowgraphs.run(DATA * 4, pdm.pas_tx(small_link, complex), channel, rx)
    assert 0 < rx.counts().damaged < rx.counts().good and not said(capfd)


def test_the_meter_counts_the_frames_that_never_came():
    top, meter, sink = gr.top_block(), pdm.frame_error_meter(10, 0), blocks.vector_sink_f()
    # Joined late; two frames damaged; then one damaged and four that never came.
    for lost in 500, None, None, 2, None, 5:
        status = {"ok": False} if lost is None else {"ok": True, "lost_frames": lost}
        meter._post(pmt.intern("status"), pmt.to_pmt(status))
    flowgraphs.post(meter, "system", pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    top.connect(meter, sink)
    top.run()
    assert sink.data() == pytest.approx([0, 1 / 2, 2 / 3, 2 / 4, 3 / 5, 7 / 10])


def test_the_meter_shows_a_lost_signal_and_its_return():
    top, meter, sink = gr.top_block(), pdm.frame_error_meter(20), blocks.vector_sink_f()
    channel, rx = noise(40), pdm.ofdm_rx()
    source, throttle = flowgraphs.source(DATA, repeat=True), blocks.throttle(8, 1e6)
    top.connect(source, pdm.ofdm_tx(burst_symbols=16), throttle, channel, rx, blocks.null_sink(1))
    top.msg_connect(rx, "status", meter, "status")
    top.connect(meter, sink)
    top.start()
    wait_until(lambda: sink.data()[-20:] == [0] * 20)
    channel.set_gains([0])
    wait_until(lambda: sink.data()[-2:] == [1, 1])
    frames, shown = rx.counts().good, len(sink.data())
    channel.set_gains([1])
    wait_until(lambda: sink.data()[-1] == 0)
    top.stop()
    top.wait()
    assert rx.counts().good >= frames + 20
    assert any(0.8 < value < 1 for value in sink.data()[shown:])
