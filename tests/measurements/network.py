# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets and TCP beside a stream. TCP runs between two namespaces, which needs root."""

import os
import re

import air
import stations
from flowgraphs import random_bytes
from gnuradio import pdm

SHAPE = pdm.OfdmFormat()
# A busy or slow host needs a lower rate, as the channels run in real time.
SAMPLE_RATE = float(os.environ.get("PDM_SAMPLE_RATE", 2e6))


def stream_bits_per_sample(link):
    data = random_bytes(1_000_000)
    return 8 * len(data) / len(air.transmit(data, link, SHAPE).data)


def packets():
    stream = stream_bits_per_sample(None)
    print(f"a stream on the default link: {stream:.2f} bit a sample")
    for size in 60, 200, 576, 1316, 1500:
        sent = [random_bytes(size, seed) for seed in range(300_000 // size)]
        own = 8 * size * len(sent) / len(air.transmit(sent, None, SHAPE).data)
        print(f"packets of {size} bytes: {own:.2f}, or {own / stream:.1%}")


def tcp(network):
    print(f"\nAt {SAMPLE_RATE / 1e6:g} MS/s:")
    pings = network.ping(0, "-c", 15, "-i", 0.2)
    print(f"ping takes {re.findall(r'= [0-9.]+/([0-9.]+)/', pings)[0]} ms")
    print("TCP with CUBIC, for 20 s after 4 s of start")
    print("| SNR there, back, dB | bit a dimension | stream, Mbit/s | TCP, Mbit/s | share |")
    print("|---|---|---|---|---|")
    for side, snr_db in (0, (28, 28)), (0, (16, 28)), (1, (28, 12)), (1, (28, 28)):
        network.set_snr_db(*snr_db)
        network.ping(side, "-c", 15, "-i", 0.2)
        before = network.stations[side].link
        network.forget_stalls()
        received = network.iperf(side, "-t", 20, "-O", 4, "-C", "cubic")["bits_per_second"]
        rates = ", ".join(f"{rate:.2f}" for rate in network.rates())
        link = max(before, network.stations[side].link, key=lambda own: own.rate)
        stream = stream_bits_per_sample(link) * SAMPLE_RATE
        print(
            f"| {snr_db[0]}, {snr_db[1]} | {rates} | {stream / 1e6:.2f} {('there', 'back')[side]} "
            f"| {received / 1e6:.2f} | {received / stream:.0%} |",
            flush=True,
        )


def run():
    packets()
    try:
        with stations.Network(SAMPLE_RATE) as network:
            tcp(network)
    except stations.Unavailable as reason:
        print(f"skipped: {reason}")
