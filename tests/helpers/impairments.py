# SPDX-License-Identifier: GPL-3.0-or-later
"""What real channels and radios do to samples, in NumPy. It shares no code with the modem.

Powers in dBc are against the signal's mean power, and frequencies are in cycles a sample.
"""

import itertools

import numpy as np
from scipy import fft, interpolate, signal

# 3GPP TS 36.104, annex B.2: the delays of the paths in ns, and their powers in dB.
PROFILES = {
    "EPA": ([0, 30, 70, 90, 110, 190, 410], [0, -1, -2, -3, -8, -17.2, -20.8]),
    "EVA": (
        [0, 30, 150, 310, 370, 710, 1090, 1730, 2510],
        [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9],
    ),
    "ETU": ([0, 50, 120, 200, 230, 500, 1600, 2300, 5000], [-1, -1, -1, 0, 0, 0, -3, -5, -7]),
}


class Paths:
    """Paths of these delays in samples, whose gains `gains_at(times)` change slowly."""

    def __init__(self, delays, gains_at):
        self.delays, self.gains_at = np.asarray(delays, float), gains_at

    def apply(self, x):
        size, stride = fft.next_fast_len(len(x) + 256), 32
        spectrum = fft.fft(x.astype(np.complex64), size)
        speeds = (-2 * np.pi * fft.fftfreq(size)).astype(np.float32)
        knots = self.gains_at(stride * np.arange(size // stride + 2)).astype(np.complex64)
        within = np.arange(stride, dtype=np.float32) / stride
        y = np.zeros(size, np.complex64)
        for delay, gains in zip(self.delays, knots, strict=True):
            angles = speeds * np.float32(delay)
            each = gains[:-1, None] + np.diff(gains)[:, None] * within
            y += each.ravel()[:size] * fft.ifft(spectrum * (np.cos(angles) + 1j * np.sin(angles)))
        return y

    def afresh(self, starts, gap):
        """The same paths, whose time leaps by `gap` samples just before each burst."""

        def gains_at(times):
            return self.gains_at(times + gap * np.searchsorted(starts - 64, times))

        return Paths(self.delays, gains_at)

    def response(self, times, frequencies):
        """The gain at each time and frequency."""
        return self.gains_at(times).T @ np.exp(-2j * np.pi * np.outer(self.delays, frequencies))


def rayleigh(profile, doppler_hz, sample_rate=2e6, seed=0):
    """Clarke's model, of mean power 1: each path is a sum of waves from all around."""
    delays_ns, powers_db = PROFILES[profile]
    powers, waves = 10 ** (np.array(powers_db) / 10), 24
    rng = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(waves) + rng.random((len(powers), waves))) / waves
    speeds = 2 * np.pi * doppler_hz / sample_rate * np.cos(angles)
    sizes = np.sqrt(powers / powers.sum() / waves)[:, None]
    starts = sizes * np.exp(2j * np.pi * rng.random(angles.shape))

    def gains_at(times):
        stride = sample_rate / doppler_hz / 40
        knots = stride * np.arange(-2, np.max(times) / stride + 4)
        exact = np.einsum("pw,pwt->pt", starts, np.exp(1j * speeds[..., None] * knots))
        return interpolate.CubicSpline(knots, exact, axis=1)(times)

    return Paths(np.array(delays_ns) * 1e-9 * sample_rate, gains_at)


def turning_echo(delay, level_db, hz, sample_rate=2e6):
    """A still path and an echo whose phase turns; together of power 1."""
    echo = 10 ** (level_db / 20)

    def gains_at(times):
        turns = np.exp(2j * np.pi * hz / sample_rate * times)
        return np.array([np.ones(len(times)), echo * turns]) / np.hypot(1, echo)

    return Paths([0, delay], gains_at)


def moments(starts, rng):
    """A random sample in each of the bursts that begin at `starts`, which ends with the length."""
    return rng.integers(starts[:-1], starts[1:])


def gain_steps(y, at, step_db, degrees=0.0):
    """The gain goes up and down by turns, at the samples `at`."""
    raised = np.searchsorted(at, np.arange(len(y)), "right") % 2 == 1
    step = 10 ** (step_db / 20) * (np.exp(1j * np.radians(degrees)) if degrees else 1)
    return np.where(raised, y * step, y).astype(y.dtype)


def settling_gain(y, starts, first_db, time_constant):
    """An AGC that is off by `first_db` whenever a burst starts."""
    since = np.arange(len(y)) - starts[np.searchsorted(starts, np.arange(len(y)), "right") - 1]
    return (y * 10 ** (first_db / 20 * np.exp(-since / time_constant))).astype(y.dtype)


def narrowband(count, power, frequency, width, rng):
    """Noise of this width; a tone if that is 0."""
    envelope = 1
    if width:
        size = fft.next_fast_len(count)
        bins = np.zeros(size, np.complex64)
        inside = abs(fft.fftfreq(size)) <= width / 2
        bins[inside] = rng.standard_normal(2 * inside.sum()).view(complex)
        envelope = fft.ifft(bins)[:count]
        envelope /= np.sqrt(np.mean(abs(envelope) ** 2))
    return power**0.5 * envelope * np.exp(2j * np.pi * frequency * np.arange(count))


def from_mid_burst(count, starts, rng):
    """True from a moment in the middle half of each burst to its end."""
    on = np.zeros(count, bool)
    for start, end in itertools.pairwise(starts):
        on[int(start + (end - start) * rng.uniform(0.25, 0.75)) : end] = True
    return on


def iq_imbalance(y, image_db, degrees=50.0):
    """A gain and a phase error on Q, which together make an image of this level."""
    image = 10 ** (image_db / 20) * np.exp(1j * np.radians(degrees))
    q_gain = (1 - image) / (1 + image)
    return (y.real + 1j * q_gain * y.imag) / np.sqrt((1 + abs(q_gain) ** 2) / 2)


def swap_iq(y):
    return (y.imag + 1j * y.real).astype(np.complex64)


def clicks(like, spacing, power, length, rng):
    """Bursts of noise of this power, at random, and on average `spacing` samples apart."""
    hits = rng.random(len(like)) < 1 / spacing
    on = signal.lfilter(np.ones(length), 1, hits) > 0.5
    noise = rng.standard_normal(len(like))
    if np.iscomplexobj(like):
        noise = (noise + 1j * rng.standard_normal(len(like))) / 2**0.5
    return (on * noise * power**0.5).astype(like.dtype)


def clip(y, rail):
    return np.clip(y.view(np.float32), -rail, rail).view(y.dtype)
