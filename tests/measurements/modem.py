# SPDX-License-Identifier: GPL-3.0-or-later
"""The modem at FER 1e-2, with echoes, offsets, DC and unknown delay; SNRs in dB."""

import air
import flowgraphs
import numpy as np
from gnuradio import pdm

SHAPE = pdm.OfdmFormat()
IMPAIRMENTS = {"taps": air.ECHOES, "cfo": 1.7, "ppm": 50, "delay": 123.4, "dc": 0.02, "gain": 0.01}
GAINS = abs(air.response(air.ECHOES, SHAPE))


def impaired(link, frames):
    """The samples of about this many frames, after the channel but for its noise."""
    sent = air.transmit(flowgraphs.random_bytes(frames * link.payload_bytes - 1), link, SHAPE).data
    return sent, air.channel(sent, SHAPE, **IMPAIRMENTS)


def modem_fer(link, clean, frames, snr_db):
    rng = np.random.default_rng(round(snr_db * 100))
    sigma = np.float32(IMPAIRMENTS["gain"] * (air.noise_var(SHAPE, snr_db) / 2) ** 0.5)
    y = clean + sigma * rng.standard_normal(2 * len(clean), np.float32).view(np.complex64)
    receiver = pdm.ofdm_rx(link, SHAPE)
    flowgraphs.run(y, receiver, out=np.uint8)
    return 1 - receiver.counts().good / frames


def crossing(fer_at, start_db, step_db=0.1):
    """Where a falling FER passes 1e-2."""
    while (above := fer_at(start_db)) < 0.01:
        start_db -= step_db
    while (below := fer_at(start_db + step_db)) >= 0.01:
        start_db, above = start_db + step_db, below
    return start_db + step_db * np.log(above / 0.01) / np.log(above / max(below, 2e-4))


def ideal_db(link):
    """With true timing, channel and noise, the carriers are the link's parallel channels."""
    snrs = link.expected_snr_db + 0.05 * np.arange(-10, 30)
    return pdm.simulate(link, snrs, max_errors=40, max_frames=4000, min_fer=0.01).snr_db_at(0.01)


def papr_db(samples):
    """The peak of a symbol's worth of samples over the mean power, exceeded 1 time in 1000."""
    length = SHAPE.fft_size + SHAPE.prefix
    power = abs(samples[samples != 0]) ** 2
    peaks = power[: len(power) // length * length].reshape(-1, length).max(axis=1)
    return 10 * np.log10(np.quantile(peaks, 0.999) / power.mean())


def measure(link, frames):
    ideal = ideal_db(link)
    sent, clean = impaired(link, frames)
    real = crossing(lambda db: modem_fer(link, clean, frames, db), ideal)
    print(f"{ideal:9.2f}{real:7.2f}{real - ideal:6.2f}{papr_db(sent):6.1f}  {link}", flush=True)


def run():
    print("    ideal  modem   gap  PAPR")
    for bits, rate in (3, 2.0), (4, 3.0), (5, 3.9):
        measure(pdm.design(rate, "ghn-5184-5/6", bits, GAINS), 2000)
    print("  Shaped and uniform, each with the code and bit loading of least SNR:")
    for matcher in "pdm", "uniform":
        measure(pdm.design(3.0, gains=GAINS, matcher=matcher), 1000)
