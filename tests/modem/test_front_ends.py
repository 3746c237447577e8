# SPDX-License-Identifier: GPL-3.0-or-later
"""What the radios at both ends do to the signal, and what the transmitter does for them."""

import air
import flowgraphs
import impairments
import numpy as np
import pytest
from gnuradio import channels, pdm
from trials import Trial


@pytest.mark.native
@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize(
    "fft_size, cfo", [(256, 8.6), (256, 24), (256, -24), (64, -23.7), (128, 24.2), (2048, 68.8)]
)
def test_any_offset_in_either_orientation(fft_size, cfo, swapped):
    trial = Trial("256-short", pdm.OfdmFormat(fft_size), 2, burst_symbols=12)
    # The carriers may wrap round the band, so the clock offset comes first.
    y = trial.through(2, cfo=cfo, ppm=28, delay=77.7, dc=0.02)
    assert trial.receive(impairments.swap_iq(y) if swapped else y) == 1
    for report in trial.reports:
        assert report["inverted"] == swapped
        assert report["carrier_offset"] == pytest.approx(cfo, abs=0.01)


def test_a_band_on_one_side_is_found_when_mirrored():
    trial = Trial("256-short", pdm.OfdmFormat(carriers=range(10, 100)), 2, burst_symbols=16)
    assert trial.receive(trial.through(2, cfo=-15.5).conj()) == 1


@pytest.mark.statistical
@pytest.mark.parametrize(
    "rx_db, tx_db, loss_db, fft_size, cfo",
    [
        (-25, -np.inf, 0.3, 256, 1.3),
        (-np.inf, -25, 0.5, 256, 1.3),
        (-20, -np.inf, 0.3, 1024, -20.5),
        (-25, -28, 0.5, 128, 7),
        (-25, -25, 0.5, 256, 0.001),
    ],
)
def test_iq_images_cost_next_to_nothing(rx_db, tx_db, loss_db, fft_size, cfo):
    """With images and `loss_db` more SNR, no more frames are lost than without."""
    trial = Trial("1024-short", pdm.OfdmFormat(fft_size), 2048 // fft_size)
    plain = trial.images(-0.05, cfo=cfo)
    assert 0.5 < plain < 1 and trial.images(loss_db - 0.05, rx_db, tx_db, cfo=cfo) >= plain
    for field, true_db in ("rx_image_db", rx_db), ("tx_image_db", tx_db):
        assert max(trial.typical(field), -45) == pytest.approx(max(true_db, -45), abs=1.5)


@pytest.mark.native
def test_images_with_pilots_that_do_not_mirror_each_other():
    shape = pdm.OfdmFormat(128, carriers=range(-40, 52), pilots=7)
    trial = Trial("1024-short", shape, 2, burst_symbols=32)
    assert trial.images(4, -22, -22, cfo=2.4, taps=air.ECHOES[:9]) == 1


def test_gnu_radios_hardware_impairments():
    trial = Trial("1024-short", bursts=2)
    x = flowgraphs.run(trial.x, channels.iqbal_gen(0.6, 5, 0), out=np.complex64).data
    radio = channels.impairments(-20, 0.7, -4, 0.01, -0.02, 0, 0, 0)
    y = flowgraphs.run(trial.through(1.5, x, cfo=3.3), radio, out=np.complex64).data
    assert trial.receive(y) == 1
    for field, gain_db, degrees in ("tx_image_db", 0.6, 5), ("rx_image_db", 0.7, 4):
        error = 10 ** (gain_db / 20) * np.exp(1j * np.radians(degrees))
        image_db = 20 * np.log10(abs((1 - error) / (1 + error)))
        assert trial.typical(field) == pytest.approx(image_db, abs=1)


@pytest.mark.parametrize(
    "fft_size, symbols, window", [(256, 128, None), (256, 1, None), (1024, 16, None), (128, 64, 8)]
)
def test_the_edge_of_the_band_is_35_db_down(fft_size, symbols, window):
    shape = pdm.OfdmFormat(fft_size)
    assert air.edge_dbr(Trial("256-short", shape, 8, burst_symbols=symbols, window=window).x) < -35


@pytest.mark.native
@pytest.mark.parametrize("dmt", [False, True])
def test_the_window_is_a_raised_cosine_between_unchanged_symbols(dmt):
    shape = pdm.OfdmFormat(128, 32, dmt=dmt)
    plain, windowed = (Trial("256-short", shape, 1, burst_symbols=16, window=w).x for w in (0, 12))
    end = np.flatnonzero(plain)[-1] + 1
    rise = np.sin(np.pi / 2 * np.arange(1, 13) / 13) ** 2
    expected = plain.copy()
    for at in range(32 + 2 * 128, end, 160):
        ending = np.r_[plain[at - 6 : at], plain[at - 128 : at - 122]]
        beginning = np.r_[plain[at + 122 : at + 128], plain[at : at + 6]]
        expected[at - 6 : at + 6] = (1 - rise) * ending + rise * beginning
    expected[:12] *= rise
    expected[end - 12 : end] *= rise[::-1]
    assert np.allclose(windowed, expected, atol=1e-6)


def test_the_window_costs_no_snr():
    trial = Trial("1024", bursts=1)
    trial.receive(trial.through(25, taps=air.ECHOES))
    assert trial.typical("payload_snr_db") > trial.link.expected_snr_db + 24.3


@pytest.mark.parametrize("window, message", [(3, "must be even"), (18, "window is 18")])
def test_a_wrong_window_is_explained(window, message):
    with pytest.raises(ValueError, match=message):
        pdm.ofdm_tx(window=window)


@pytest.mark.native
@pytest.mark.parametrize("dmt, backoff_db", [(False, 6), (False, 3), (True, 9)])
def test_no_sample_wraps_in_a_converter(dmt, backoff_db):
    trial = Trial("default", pdm.OfdmFormat(dmt=dmt), 2, backoff_db=backoff_db)
    codes = (trial.x.view(np.float32) * 2048).astype(int)
    assert abs(codes).max() == 2047
    wrapped = ((codes + 2048) % 4096 - 2048).astype(np.float32).view(trial.x.dtype) / 2048
    assert trial.receive(wrapped) == 1 and trial.typical("clipped") > 0.002


@pytest.mark.parametrize(
    "options", [{"backoff_db": 6, "clip": False}, {"backoff_db": 0}, {"backoff_db": -20}]
)
def test_samples_that_are_not_for_a_radio_stay_whole(options):
    loud, quiet = (Trial(bursts=1, burst_symbols=1, **o).x for o in (options, {"backoff_db": 20}))
    assert np.allclose(loud, quiet * 10 ** (1 - options["backoff_db"] / 20), atol=1e-4)


def test_clipping_that_the_link_cannot_bear_is_warned_of(capfd):
    pdm.ofdm_tx(backoff_db=6)
    assert "clipping" not in "".join(capfd.readouterr())
    trial = Trial("1024", bursts=1, backoff_db=3, clip=True)
    stated_db = float("".join(capfd.readouterr()).split("holds the SNR to ")[1].split()[0])
    whole = Trial("1024", bursts=1, backoff_db=3, clip=False).x
    gain = np.vdot(whole, trial.x) / np.vdot(whole, whole)
    true_db = 10 * np.log10(np.var(gain * whole) / np.var(trial.x - gain * whole))
    assert stated_db == pytest.approx(true_db, abs=0.8)


def test_no_peak_of_a_clean_signal_is_taken_for_a_click():
    """Burst 1249 has a peak in its header, where blanking it would cost the frame."""
    link = pdm.design(4.5, "dvbs2-64800-9/10", 6, shaped_levels=3)
    stream = np.random.default_rng(0).integers(0, 256, 100003).astype(np.uint8)
    data = np.resize(stream, 1251 * link.payload_bytes)
    chain = pdm.ofdm_tx(link, burst_symbols=1, backoff_db=15), pdm.ofdm_rx(link)
    assert np.array_equal(flowgraphs.run(data, *chain).data, data)
