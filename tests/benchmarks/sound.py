# SPDX-License-Identifier: GPL-3.0-or-later
"""Data rates through one simulated sound-card cable, beside amodem's."""

import contextlib
import io
import itertools
import logging
import tempfile
from importlib import metadata
from pathlib import Path

import acoustics
import numpy as np
from acoustics import RATE
from gnuradio.pdm.cli import main
from scipy import signal

SNRS_DB = (20, 30, 40)
# A configuration works if this many seconds of data arrive without an error.
SECONDS = 10


def data_for(bit_rate, seconds=SECONDS):
    return np.random.default_rng(0).bytes(int(bit_rate * seconds / 8))


def gr_pdm(words):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return main(words.split())


def ours(snr_db, options, data):
    """The bits of the file over the whole length of the WAV file, or 0 if it does not arrive."""
    Path("file").write_bytes(data)
    gr_pdm(f"tx file sent.wav {options}")
    sent, _ = acoustics.read_wav("sent.wav")
    acoustics.write_wav("heard.wav", acoustics.cable(sent, snr_db))
    arrived = gr_pdm(f"rx heard.wav copy {options}") == 0 and Path("copy").read_bytes() == data
    return arrived * 8 * len(data) * RATE / len(sent)


def preset_and_fitted(snr_db):
    """The link is fitted as the manual says, to a sounding with other noise than the trial's."""
    preset = ours(snr_db, "--preset cable", data_for(100e3))
    sent, _ = acoustics.read_wav("sent.wav")
    acoustics.write_wav("probe.wav", acoustics.cable(sent, snr_db, seed=1))
    gr_pdm("sound probe.wav channel.csv --preset cable")
    gr_pdm("design --channel channel.csv --margin 1 -o fitted.json")
    return preset, ours(snr_db, "--preset cable --link fitted.json", data_for(6e3 * snr_db))


def amodem_works(config, snr_db, seconds):
    import amodem.main

    data, sound, copy = data_for(config.modem_bps, seconds), io.BytesIO(), io.BytesIO()
    amodem.main.send(config, io.BytesIO(data), sound)
    # The cards run at 48 kHz, so a slower signal is resampled, as a sound server would.
    steep = {"window": signal.firwin(1201, config.Fs / 2, window=("kaiser", 9), fs=2 * RATE)}
    sent = np.frombuffer(sound.getvalue(), "<i2") / acoustics.FULL_SCALE
    if config.Fs != RATE:
        sent = signal.resample_poly(sent, 2 * RATE // int(config.Fs), 2, **steep)
    heard = acoustics.cable(sent, snr_db)
    if config.Fs != RATE:
        heard = signal.resample_poly(heard, 2, 2 * RATE // int(config.Fs), **steep)
    samples = np.rint(heard * acoustics.FULL_SCALE).astype("<i2").tobytes()
    return amodem.main.recv(config, io.BytesIO(samples), copy) and copy.getvalue() == data


def best_amodem(snr_db):
    """Its fastest own configuration that works, and the fastest of those with a wider band."""
    from amodem.config import Configuration, bitrates

    def fastest(configs):
        for config in sorted(configs, key=lambda each: -each.modem_bps):
            # Its signal is uncoded, so it needs far more SNR than Shannon's limit.
            in_band = 10 ** (snr_db / 10) * RATE / 2 / (config.Nfreq * config.baud)
            # Most fail at once, so a short trial comes first.
            trials = (amodem_works(config, snr_db, seconds) for seconds in (1, SECONDS))
            if 4 * config.Npoints < in_band and all(trials):
                return config
        raise RuntimeError(f"no configuration of amodem works at {snr_db} dB")

    own = fastest(bitrates.values())
    wider = (
        Configuration(Fs=float(RATE), Npoints=2**bits, frequencies=[first * 1e3, last * 1e3])
        for bits, first, last in itertools.product(range(2, 11), (1, 2, 3), range(12, 22))
    )
    return own, fastest([own, *(each for each in wider if each.modem_bps > own.modem_bps)])


def describe(config):
    band = config.frequencies[[0, -1]] / 1e3
    return f"{config.modem_bps / 1e3:4.0f} ({config.Npoints}-QAM, {band[0]:g} to {band[1]:g} kHz)"


def run():
    logging.getLogger("amodem").setLevel(logging.CRITICAL)
    print(
        f"  In kbit/s. Ours count all overhead; those of amodem {metadata.version('amodem')} none."
    )
    for snr_db in SNRS_DB:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            preset, fitted = preset_and_fitted(snr_db)
        own, tuned = best_amodem(snr_db)
        print(
            f"  {snr_db} dB: preset {preset / 1e3:5.1f}, fitted link {fitted / 1e3:5.1f}; amodem "
            f"{describe(own)}, tuned {describe(tuned)}; {fitted / tuned.modem_bps:.2f} x tuned",
            flush=True,
        )
