# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio channel in NumPy that shares no code with the modem, and helpers around the modem."""

import flowgraphs
import numpy as np
from gnuradio import pdm
from scipy import signal

# Echoes within 20 samples, with a response that spans about 14 dB.
ECHOES = np.zeros(20, complex)
ECHOES[[0, 3, 8, 19]] = 1, 0.35 - 0.25j, -0.2j, 0.12
ECHOES /= np.linalg.norm(ECHOES)


def resample(x, ppm, delay=0.0):
    """x at the times n / (1 + ppm / 1e6) - delay, by a Taylor series in exact derivatives."""
    out, block, margin = [], 3072, 512
    times = np.arange(int((len(x) + delay) * (1 + ppm * 1e-6))) / (1 + ppm * 1e-6) - delay
    lead = margin + int(delay) + 2
    padded = np.pad(x, (lead, block + 2 * margin))
    size = block + 2 * margin
    omega, taper = 2j * np.pi * np.fft.fftfreq(size), signal.windows.tukey(size, margin / size)
    for first in range(0, len(times), block):
        t = times[first : first + block] + lead
        start = int(t[0]) - margin
        lag = t - start - margin - np.arange(len(t))
        term = np.fft.fft(padded[start : start + size] * taper) * np.exp(omega * lag.mean())
        total = 0
        for order in range(5):
            piece = np.fft.ifft(term)[margin : margin + len(t)]
            total = total + piece * (lag - lag.mean()) ** order
            term = term * omega / (order + 1)
        out.append(total)
    y = np.concatenate(out)
    return y if np.iscomplexobj(x) else y.real


def noise_var(shape, snr_db):
    """The variance that gives a carrier of gain 1 this SNR, at the default back-off."""
    power = 10**-1.5 / 2 if shape.dmt else 10**-1.2
    return power * shape.fft_size / len(shape.carriers) * 10 ** (-snr_db / 10)


def channel(
    x,
    shape,
    snr_db=None,
    taps=None,
    cfo=0.0,
    ppm=0.0,
    delay=0.0,
    gain=1.0,
    dc=0.0,
    walk=0.0,
    seed=0,
):
    """`cfo` is in carrier spacings, and `walk` the RMS phase drift in radians over a symbol."""
    rng = np.random.default_rng(seed)
    y = np.pad(x, (0, 64)) if taps is None else signal.oaconvolve(np.pad(x, (0, 64)), taps)
    if ppm or delay:
        y = resample(y, ppm, delay)
    if cfo or walk:
        steps = 2 * np.pi * cfo / shape.fft_size + np.zeros(len(y))
        steps += walk / shape.fft_size**0.5 * rng.standard_normal(len(y)) if walk else 0
        y = y * np.exp(1j * np.cumsum(steps))
    if snr_db is not None:
        parts = rng.standard_normal(len(y) * (1 if shape.dmt else 2), np.float32)
        noise = parts if shape.dmt else parts.view(np.complex64) / 2**0.5
        y = y + noise * noise_var(shape, snr_db) ** 0.5
    return ((y + dc) * gain).astype(np.float32 if shape.dmt else np.complex64)


def response(taps, shape):
    """The gain of each data carrier."""
    return np.fft.fft(taps, shape.fft_size)[list(shape.data_carriers)]


def lossy_line(shape, loss_db):
    """The minimum-phase taps of a cable whose loss grows with the root of the frequency."""
    n = 4 * shape.fft_size
    log_gain = -loss_db / 8.686 * np.sqrt(np.linspace(0, 1, n // 2 + 1) + 0.01)
    cepstrum = np.fft.irfft(log_gain) * np.r_[1, np.full(n // 2 - 1, 2), 1, np.zeros(n // 2 - 1)]
    length = shape.prefix // 2
    taps = np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[:length]
    return taps * signal.windows.hann(2 * length)[length:]


def edge_dbr(x):
    """The spectrum in the outermost 2% of the sampled band, against that of the carriers."""
    frequencies, density = signal.welch(x, nperseg=1024, detrend=False, return_onesided=False)
    inside = np.median(density[abs(frequencies) < 0.35])
    return 10 * np.log10(density[abs(frequencies) > 0.49].mean() / inside)


def transmit(data, link, shape, **options):
    block = pdm.ofdm_tx(link, shape, pdus=isinstance(data, list), **options)
    return flowgraphs.run(data, block, out=np.float32 if shape.dmt else np.complex64)


def receive(y, link, shape, pdus=False, **options):
    block = pdm.ofdm_rx(link, shape, pdus=pdus, **options)
    ports = ("report", "status", *["pdus"] * pdus)
    return flowgraphs.run(y, block, out=None if pdus else np.uint8, ports=ports)
