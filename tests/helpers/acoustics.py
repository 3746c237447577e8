# SPDX-License-Identifier: GPL-3.0-or-later
"""Two sound cards, joined by a cable or by a room. It shares no code with the modem."""

import wave

import air
import numpy as np
from scipy import signal

RATE = 48000
FULL_SCALE = 32768


def _cards(x, ppm):
    """Each card has a coupling capacitor, and a filter that falls from 20 kHz to Nyquist."""
    lowpass = signal.firwin(63, 22000, window=("kaiser", 7), fs=RATE)
    coupling = signal.butter(1, 20, "highpass", fs=RATE)
    x = np.pad(np.clip(x, -1, 1), RATE // 10)
    x = signal.lfilter(*coupling, signal.oaconvolve(x, lowpass))
    x = air.resample(x, ppm, 0.37)
    return signal.lfilter(*coupling, signal.oaconvolve(x, lowpass))


def _recorded(y, snr_db, rng):
    """White noise up to Nyquist, and then 16 bits.

    The signal's power is the median over time, so neither a loud preamble nor silence counts.
    """
    block = RATE // 20
    powers = np.mean(y[: len(y) // block * block].reshape(-1, block) ** 2, 1)
    power = np.median(powers[powers > 1e-3 * powers.max()])
    y = y + rng.standard_normal(len(y)) * np.sqrt(power / 10 ** (snr_db / 10))
    return np.clip(np.rint(y * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1) / FULL_SCALE


def cable(x, snr_db, ppm=50.0, seed=0):
    return _recorded(0.7 * _cards(x, ppm), snr_db, np.random.default_rng(seed))


def room_response(reverberation, direct_db, rng):
    """The direct sound, and from 3 ms later noise that decays by 60 dB in `reverberation` seconds.

    direct_db: the energy of the first over that of the second; 0 is the critical distance.
    """
    t = np.arange(int(1.2 * reverberation * RATE)) / RATE
    taps = rng.standard_normal(len(t)) * 10 ** (-3 * t / reverberation) * (t > 0.003)
    taps /= np.linalg.norm(taps)
    taps[0] = 10 ** (direct_db / 20)
    return taps / np.linalg.norm(taps)


def room(x, snr_db, reverberation=0.3, direct_db=0.0, ppm=50.0, seed=0):
    """A small loudspeaker, which passes 300 Hz to 12 kHz, and a microphone that stands still."""
    rng = np.random.default_rng(seed)
    loudspeaker = signal.butter(2, (300, 12000), "bandpass", fs=RATE, output="sos")
    y = signal.sosfilt(loudspeaker, _cards(x, ppm))
    y = 0.2 * signal.oaconvolve(y, room_response(reverberation, direct_db, rng))
    return _recorded(y, snr_db, rng)


def read_wav(name):
    """By Python's own reader: the samples of a mono 16-bit file, and their rate."""
    with wave.open(str(name)) as file:
        assert (file.getnchannels(), file.getsampwidth()) == (1, 2)
        data = file.readframes(file.getnframes())
        return np.frombuffer(data, "<i2") / FULL_SCALE, file.getframerate()


def write_wav(name, samples, rate=RATE):
    with wave.open(str(name), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(np.rint(samples * FULL_SCALE).astype("<i2").tobytes())
