# SPDX-License-Identifier: GPL-3.0-or-later
"""What reaches the air through each transmitting driver."""

import gc
import os
from pathlib import Path

import air
import flowgraphs
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, pdm, pdu, soapy
from gnuradio.pdm.cli import radio_options
from gnuradio.pdm.radios.pace import Pace
from mock_radio import TRANSMITTERS, device, noted, on_air, options, wait_until
from scipy import signal

SHAPE = pdm.OfdmFormat()
DATA = flowgraphs.random_bytes(30000)


def decoded(samples, **kind):
    return air.receive(samples.astype(np.complex64), None, SHAPE, **kind)


def bare_sink(profile):
    sink = soapy.sink(device(profile), "fc32", 1, "", "", [""], [""])
    sink.set_sample_rate(0, 2e6)
    sink.set_antenna(0, sink.list_antennas(0)[profile == "lime"])
    return sink


def send(data, *chain):
    flowgraphs.run(data, *chain, out=None)
    gc.collect()


@pytest.mark.parametrize("profile", ["hackrf", "lime"])
def test_the_mock_loses_a_short_file_that_is_only_padded(profile, cli):
    send(DATA, pdm.ofdm_tx(padding=1000), bare_sink(profile))
    assert profile == "lime" or len(decoded(on_air()).data) == 0
    assert noted("tx")["discarded"] > 0


@pytest.mark.parametrize("profile", [*TRANSMITTERS, ""])
def test_tx_ends_when_all_has_left_and_its_peaks_do_not_wrap(profile, cli):
    Path("file").write_bytes(DATA)
    status, out, _ = cli("tx", "file", "--backoff", 6, *options(profile))
    assert status == 0 and "has left the radio" in out
    settings = noted("tx")
    assert settings["discarded"] == 0 and decoded(on_air()).data.tobytes() == DATA
    assert (settings["rate"], settings["frequency"], settings["gain"]) == (2e6, 433.92e6, 20)
    width = {"hackrf": 2.5e6, "lime": 5e6, "uhd": 40e6, "": None}.get(profile, 2e6)
    assert settings.get("bandwidth") == width


@pytest.mark.native
def test_the_feeder_clips_what_a_bare_driver_wraps(cli):
    tone = np.tile(np.complex64([1 + 0.5j, -1.5 + 3j, np.nan, 0.25]), 100_000)
    send(tone[[0] * 400_000], bare_sink("bladerf"))
    assert on_air()[0] == -1 + 0.5j
    send(tone, pdm.radio_feeder(2e6, "bladerf"), bare_sink("bladerf"))
    top = 2047 / 2048
    sent = np.trim_zeros(on_air())
    assert np.array_equal(sent, np.tile([top + 0.5j, -top + top * 1j, 0, 0.25], 100_000))


def test_an_unknown_driver_with_a_deep_queue_is_emptied_too(cli):
    send(DATA, pdm.ofdm_tx(), pdm.radio_feeder(2e6, "new"), bare_sink("hackrf"))
    assert decoded(on_air()).data.tobytes() == DATA


@pytest.mark.native
@pytest.mark.parametrize("profile", ["hackrf", "plutosdr", "lime", "bladerf"])
def test_each_packet_leaves_without_waiting_for_the_next(profile, cli):
    top, tx = gr.top_block(), pdm.ofdm_tx(pdus=True)
    top.connect(tx, pdm.radio_sink(device(profile), 433.92e6, 2e6, 20))
    door = pdu.pdu_remove(pmt.intern("nothing"))
    top.msg_connect(door, "pdus", tx, "pdus")
    packets = [flowgraphs.random_bytes(100, seed) for seed in range(2)]
    top.start()
    try:
        for count, packet in enumerate(packets, 1):
            message = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet)))
            door.message_port_pub(pmt.intern("pdus"), message)
            wait_until(lambda count=count: bursts_on_air() == count)
    finally:
        top.stop()
        top.wait()
    heard = decoded(on_air(), pdus=True).messages["pdus"]
    assert [bytes(data) for _, data in heard] == packets


def bursts_on_air():
    """Counts the silences that follow a signal."""
    places = np.flatnonzero(on_air())
    ends = np.diff(np.r_[places, os.path.getsize("ether") // 8])
    return np.count_nonzero(ends > 1000)


@pytest.mark.native
def test_silence_never_goes_into_a_burst():
    """The throttle is far slower than the radio, and hands on each burst in pieces."""
    bursts = air.transmit(DATA[:9000], None, SHAPE, burst_symbols=20).data
    slow = blocks.throttle(gr.sizeof_gr_complex, 1e5)
    slow.set_max_noutput_items(2000)
    feeder = pdm.radio_feeder(2e5, "plutosdr")
    out = flowgraphs.run(
        DATA[:9000], pdm.ofdm_tx(burst_symbols=20), slow, feeder, out=np.complex64
    ).data
    assert np.count_nonzero(out) == np.count_nonzero(bursts)
    assert decoded(out).data.tobytes() == DATA[:9000]


@pytest.mark.parametrize(
    "profile, rate, true_rate", [("uhd", 2.4e6, 1e8 / 42), ("hackrf", 1.5e6, 2e6)]
)
def test_a_rate_that_the_radio_lacks_is_resampled_and_reported(profile, rate, true_rate, cli):
    Path("file").write_bytes(DATA)
    status, out, _ = cli("tx", "file", "--backoff", 6, *options(profile, rate))
    assert status == 0 and f"{true_rate / 1e6:.7g} MS/s for a signal of {rate / 1e6:g} MS/s" in out
    up, down = {"uhd": (126, 125), "hackrf": (3, 4)}[profile]
    heard = signal.resample_poly(on_air(), up, down, window=("kaiser", 8))
    assert decoded(heard).data.tobytes() == DATA


def test_antenna_bandwidth_and_burst_length(cli):
    Path("file").write_bytes(DATA)
    extra = "--antenna band2 --bandwidth 45e6 --burst-symbols 32"
    status, out, _ = cli("tx", "file", *options("lime"), *extra.split())
    assert status == 0 and "antenna BAND2" in out and "bandwidth 50 MHz" in out
    assert (noted("tx")["antenna"], noted("tx")["bandwidth"]) == ("BAND2", 50e6)
    most = max(report["frames"] for report in decoded(on_air()).messages["report"])
    assert most == 2 * 32 * 192 // pdm.default_link().slots


def test_tx_warns_of_a_radio_that_ran_dry(cli):
    Path("file").write_bytes(DATA * 20)
    errors = cli("tx", "file", *options("plutosdr", drop_at=900_000))[2]
    assert "fell behind the radio" in errors


@pytest.mark.parametrize("ppm", [-100, 100])
@pytest.mark.parametrize("dry_seconds", [0, 0.005])
def test_a_dry_radio_is_told_from_a_late_thread_and_a_slow_clock(ppm, dry_seconds, rng):
    pace = Pace(2e6, 4096)
    for time in np.cumsum(rng.uniform(0.05, 0.06, 2000)):
        sending = time - rng.choice([0, 0, 0, 0.008]) - dry_seconds * (time > 105)
        pace.look(time, int(sending * 2e6 * (1 + ppm * 1e-6)) // 4096 * 4096 + 16384)
    assert pace.ran_dry == (dry_seconds > 0)


@pytest.mark.parametrize("failure", ["timeout", "error"])
def test_a_driver_that_stops_taking_samples_is_an_error(failure, cli, monkeypatch):
    monkeypatch.setattr(radio_options, "STALL_SECONDS", 0.3)
    Path("file").write_bytes(DATA)
    status, out, errors = cli("tx", "file", *options("plutosdr", fail=failure, fail_at=250_000))
    assert status == 1 and "not sent whole" in errors and "sent 30000" not in out


@pytest.mark.parametrize(
    "profile, scene, extra, message",
    [
        ("rtlsdr", {}, "", "cannot transmit"),
        ("hackrf", {"fail": "open"}, "", "cannot open the radio"),
        ("hackrf", {"fail": "setup"}, "", "cannot start the radio"),
        ("lime", {"fail": "activate"}, "", "told to fail at activate"),
        ("hackrf", {}, "--antenna TX", "this radio has TX/RX"),
        ("hackrf", {}, "--gain 99", "--gain is 99"),
        ("hackrf", {}, "--rate 30e6", "ends at 20 MS/s"),
        ("hackrf", {}, "--frequency 433.92", "counts Hz"),
        ("plutosdr", {}, "--frequency 27e6", "tunes from 70 MHz"),
        ("plutosdr", {}, "--sample-type cs8", "only for a recording"),
    ],
)
def test_what_a_radio_cannot_do_is_named(profile, scene, extra, message, cli):
    Path("file").write_bytes(DATA)
    status, _, errors = cli("tx", "file", *options(profile, **scene), *extra.split())
    assert status == 2 and message in errors


def test_a_slider_out_of_range_changes_nothing(cli):
    sink = pdm.radio_sink(device("uhd"), 433.92e6, 2e6, 20)
    sink.set_gain(30)
    sink.set_gain(47)
    sink.set_frequency(915e6)
    sink.set_frequency(1e6)
    assert (noted("tx")["gain"], noted("tx")["frequency"]) == (30, 915e6)
