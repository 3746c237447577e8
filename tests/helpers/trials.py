# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends frames through impairments, and counts those that arrive."""

import functools

import air
import flowgraphs
import impairments
import numpy as np
from gnuradio import pdm
from gnuradio.pdm._extension import core


@functools.cache
def link_of(name):
    """The default link, or a shaped one of this many points: "256", "256-short" or "256-sliced"."""
    if name == "default":
        return pdm.default_link()
    rate, bits = {"64": (2.0, 3), "256": (3.0, 4), "1024": (3.9, 5)}[name.split("-")[0]]
    if "sliced" in name:
        return pdm.design(rate, "dvbs2-16200-2/3", bits, coded_bits=2)
    return pdm.design(rate, "ghn-5184-5/6" if "short" in name else "dvbs2-16200-5/6", bits)


class Trial:
    """A transmission of about this many bursts of random bytes."""

    def __init__(self, link="default", shape=None, bursts=4, seed=0, **options):
        self.link = link_of(link) if isinstance(link, str) else link
        self.shape, self.rng = shape or pdm.OfdmFormat(), np.random.default_rng(seed)
        values = options.get("burst_symbols", 128) * len(self.shape.data_carriers)
        self.frames_each = max(2 * values // self.link.slots, 1)
        self.frames = bursts * self.frames_each
        self.data = self.rng.bytes(self.frames * self.link.payload_bytes - 1)
        sent = air.transmit(self.data, self.link, self.shape, **options)
        self.x = sent.data
        self.starts = np.array([*(at for at, _ in sent.tagged("tx_sob")), len(self.x)])
        self.power = np.mean(abs(self.x) ** 2)

    def through(self, over_db, x=None, **channel):
        """The samples after `air.channel`, with an SNR this far over the link's threshold."""
        snr_db, seed = self.link.expected_snr_db + over_db, self.rng.integers(2**31)
        return air.channel(self.x if x is None else x, self.shape, snr_db, seed=seed, **channel)

    def receive(self, y):
        """The share of the frames that arrive. Whatever arrives must be what was sent."""
        y = y.astype(self.x.dtype)
        out = air.receive(y, self.link, self.shape)
        self.reports, size = out.messages["report"], self.link.payload_bytes
        self.statuses = out.messages["status"]
        good = [status["sequence"] for status in self.statuses if status["ok"]]
        assert out.data.tobytes() == b"".join(self.data[i * size : (i + 1) * size] for i in good)
        return len(good) / self.frames

    def fading(self, paths, over_db, **channel):
        """The shares that arrive through moving paths: at this receiver, and at an ideal one."""
        faded = paths.apply(self.x)
        ideal = self.ideal(self.through(over_db, faded), faded, paths, over_db)
        return self.receive(self.through(over_db, faded, **channel)), ideal

    def rayleigh(self, profile, doppler_hz, over_db=15, **channel):
        """`fading` at 2 MS/s. Each burst meets a new stretch, so that few bursts see many fades."""
        paths = impairments.rayleigh(profile, doppler_hz, seed=self.rng.integers(2**31))
        return self.fading(paths.afresh(self.starts, 0.7 * 2e6 / doppler_hz), over_db, **channel)

    def typical(self, field):
        """The median of a field of the last reports."""
        return np.median([report[field] for report in self.reports if field in report])

    def ideal(self, y, clean, paths, over_db):
        """A receiver that is told the timing, each symbol's channel and its true noise."""
        shape, link = self.shape, self.link
        n, carriers = shape.fft_size, np.array(shape.data_carriers)
        count = self.frames_each * link.slots // 2
        symbols = -(-336 // len(carriers)) + np.arange(-(-count // len(carriers)))
        early = round(shape.prefix / 2 - paths.delays.max() / 2)
        firsts = self.starts[:-1, None] + 3 * n + 3 * shape.prefix + symbols * (n + shape.prefix)
        windows = firsts.reshape(-1, 1) - early + np.arange(n)
        scale = (
            np.exp(2j * np.pi * carriers * early / n) * len(shape.carriers) ** 0.5 / n / 10**-0.6
        )
        sent, faded, noisy = (
            np.fft.fft(v[windows])[:, carriers] * scale for v in (self.x, clean, y)
        )
        gains = paths.response(windows.mean(axis=1), carriers / n)
        leaked = np.mean(abs(faded - gains * sent) ** 2, axis=1, keepdims=True)
        noise = (10 ** (-(link.expected_snr_db + over_db) / 10) + leaked) / abs(gains) ** 2
        values, noise = (v.reshape(len(firsts), -1) for v in (noisy / gains, noise))
        ones = np.ones(len(symbols), np.float32)
        tags = [
            flowgraphs.tag(i * count, "burst", (link.id, self.frames_each, row.astype("f4"), ones))
            for i, row in enumerate(noise)
        ]
        known = core.LinkSet(shape._native())
        known.add(link)
        decoder = core.burst_decoder(known, core.DecoderOptions(False, 50, True, 1))
        flowgraphs.run(values[:, :count].astype(np.complex64), decoder, tags=tags)
        return decoder.counts().good / self.frames

    def gain_steps(self, over_db, step_db, degrees=0.0, **channel):
        """One step of the receiver's gain in each burst."""
        at = impairments.moments(self.starts, self.rng)
        return self.receive(
            impairments.gain_steps(self.through(over_db, **channel), at, step_db, degrees)
        )

    def settling_gain(self, over_db, first_db, time_constant, **channel):
        y = self.through(over_db, **channel)
        return self.receive(impairments.settling_gain(y, self.starts[:-1], first_db, time_constant))

    def interferer(self, over_db, dbc, carrier, carriers_wide=0, steady=False, **channel):
        """A tone or narrowband noise, which starts in the middle of each burst unless steady."""
        y, n = self.through(over_db, **channel), self.shape.fft_size
        power = self.power * 10 ** (dbc / 10) * (2 if self.shape.dmt else 1)
        other = impairments.narrowband(len(y), power, carrier / n, carriers_wide / n, self.rng)
        other *= steady or impairments.from_mid_burst(len(y), self.starts, self.rng)
        return self.receive(y + (other.real if self.shape.dmt else other))

    def images(self, over_db, rx_db=-np.inf, tx_db=-np.inf, **channel):
        y = self.through(over_db, impairments.iq_imbalance(self.x, tx_db, 110), **channel)
        return self.receive(impairments.iq_imbalance(y, rx_db))

    def clicks(self, over_db, spacing, dbc, length, **channel):
        y, power = self.through(over_db, **channel), self.power * 10 ** (dbc / 10)
        return self.receive(y + impairments.clicks(y, spacing, power, length, self.rng))
