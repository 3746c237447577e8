# SPDX-License-Identifier: GPL-3.0-or-later
"""The jobs that two builds run in turns. As a script it serves them: a name in, a speed out.

It uses only what every release has, but for the link near capacity.
"""

import functools
import statistics
import sys
import tempfile
import time

import numpy as np
from gnuradio import blocks, gr, pdm

SNR_DB = 29.2
NOISE_VAR = 10 ** (-SNR_DB / 10)
PAPER = {"rate": 4.5, "code": "dvbs2-64800-9/10", "bits": 6}
NEAR_CAPACITY = {"rate": 4.5, "matcher": "tree", "coded_bits": 2}
CARRIER_SNR_DB = 24 + 20 * np.log10(abs(1 + 0.7 * np.exp(np.arange(192) / 8 * 1j)))
CARRIERS = {"rate": 3.2, "code": "ghn-5184-5/6", "gains": 10 ** (CARRIER_SNR_DB / 20)}
BITS_A_CALL = 4_500_000
BITS_SENT, BITS_RECEIVED = 256_000_000, 64_000_000


def speed(call, amount, clock=time.process_time):
    def measure():
        start = clock()
        call()
        return amount / (clock() - start)

    return measure


def frames_of(options):
    link, rng = pdm.design(**options), np.random.default_rng(0)
    bits = rng.integers(
        0, 2, (32 * round(BITS_A_CALL / 32 / link.data_bits), link.data_bits), np.uint8
    )
    # The carriers are as far over their limit as the paper's link is.
    noise_var = (
        NOISE_VAR
        if link.channels == 1
        else np.full(192, 10 ** (-(link.required_snr_db + 2.5) / 10))
    )
    x = link.transmit(bits) * link.gains[link.slot_channel]
    y = (x + np.mean(noise_var) ** 0.5 * rng.standard_normal(x.shape)).astype(np.float32)
    assert np.array_equal(link.receive(y, noise_var).bits, bits)
    return link, bits, y, noise_var


def transmit(options):
    link, bits, _, _ = frames_of(options)
    return speed(lambda: link.transmit(bits), bits.size)


def receive(options, threads=0):
    link, bits, y, noise_var = frames_of(options)
    if not threads:
        return speed(lambda: link.receive(y, noise_var), bits.size)
    y = np.tile(y, (4, 1))
    return speed(
        lambda: link.receive(y, noise_var, threads=threads), 4 * bits.size, time.perf_counter
    )


def sustained(job, bits):
    """As long as a flowgraph runs. On a busy machine, the best of short calls is too good."""
    return lambda: statistics.harmonic_mean([job() for _ in range(bits // BITS_A_CALL)])


def simulate(snr_db):
    link = pdm.design(**PAPER)
    return speed(lambda: pdm.simulate(link, snr_db, max_frames=144, workers=1), 144)


def in_a_flowgraph(data, repeats, make_block, out_size, amount):
    """The time of all threads, less that of the flowgraph without the block."""
    kind = {"u": "b", "f": "f", "c": "c"}[data.dtype.kind]
    source = getattr(blocks, f"vector_source_{kind}")(data.tolist(), True)

    def seconds(*inner):
        top, sink = gr.top_block(), blocks.null_sink(out_size if inner else data.itemsize)
        source.rewind()
        top.connect(source, blocks.head(data.itemsize, repeats * len(data)), *inner, sink)
        start = time.process_time()
        top.run()
        spent = time.process_time() - start
        top.disconnect_all()
        return spent

    return lambda: amount * repeats / (seconds(make_block()) - seconds())


def output_of(block, data, kind):
    top, sink = gr.top_block(), getattr(blocks, f"vector_sink_{kind}")()
    top.connect(blocks.vector_source_b(data.tolist()), block, sink)
    top.run()
    return np.array(sink.data(), {"f": np.float32, "c": np.complex64}[kind])


def payload_of(link, frames):
    return np.random.default_rng(0).integers(0, 256, frames * link.payload_bytes - 1, np.uint8)


def pas_tx(options):
    link = pdm.design(**options)
    return in_a_flowgraph(
        payload_of(link, 32),
        BITS_SENT // 32 // link.data_bits,
        lambda: pdm.pas_tx(link),
        4,
        32 * link.data_bits,
    )


def pas_rx(options):
    link, rng = pdm.design(**options), np.random.default_rng(1)
    x = output_of(pdm.pas_tx(link), payload_of(link, 32), "f")
    y = x + np.float32(NOISE_VAR**0.5) * rng.standard_normal(len(x), np.float32)
    return in_a_flowgraph(
        y,
        BITS_RECEIVED // 32 // link.data_bits,
        lambda: pdm.pas_rx(link, NOISE_VAR),
        1,
        32 * link.data_bits,
    )


def bursts():
    """Shaped 256-QAM about 1.5 dB over its threshold, with a carrier offset."""
    link, rng = pdm.design(3.0, "dvbs2-64800-5/6", 4), np.random.default_rng(1)
    x = output_of(pdm.ofdm_tx(link), payload_of(link, 30), "c")
    x = x * np.exp(2j * np.pi * 1.3 / 256 * np.arange(len(x)))
    sigma = np.sqrt(np.mean(abs(x) ** 2) / 2 * 256 / 204 / 10**2.04)
    return link, (x + sigma * rng.standard_normal(2 * len(x)).view(complex)).astype(np.complex64)


def ofdm_rx():
    link, y = bursts()
    return in_a_flowgraph(y, 12, lambda: pdm.ofdm_rx(link), 1, len(y))


def ofdm_rx_from_a_file():
    """In wall time. A vector source and a head would take a good part of the second core."""
    link, y = bursts()
    y = np.tile(y, 24)

    def measure():
        top = gr.top_block()
        with tempfile.NamedTemporaryFile() as file:
            y.tofile(file.name)
            top.connect(blocks.file_source(8, file.name), pdm.ofdm_rx(link), blocks.null_sink(1))
            return speed(top.run, len(y), time.perf_counter)()

    return measure


JOBS = {
    "receive": lambda: receive(PAPER),
    "receive, near capacity": lambda: receive(NEAR_CAPACITY),
    "receive, 192 carriers": lambda: receive(CARRIERS),
    "transmit": lambda: transmit(PAPER),
    "transmit, near capacity": lambda: transmit(NEAR_CAPACITY),
    "receive, sustained": lambda: sustained(receive(PAPER), BITS_RECEIVED),
    "receive, near capacity, sustained": lambda: sustained(receive(NEAR_CAPACITY), BITS_RECEIVED),
    "transmit, sustained": lambda: sustained(transmit(PAPER), BITS_SENT),
    "transmit, near capacity, sustained": lambda: sustained(transmit(NEAR_CAPACITY), BITS_SENT),
    "pas_rx": lambda: pas_rx(PAPER),
    "pas_rx, near capacity": lambda: pas_rx(NEAR_CAPACITY),
    "pas_tx": lambda: pas_tx(PAPER),
    "pas_tx, near capacity": lambda: pas_tx(NEAR_CAPACITY),
    "ofdm_rx": ofdm_rx,
    "ofdm_rx, wall time": ofdm_rx_from_a_file,
    "simulate at 29.2 dB": lambda: simulate(SNR_DB),
    "simulate at 28.2 dB": lambda: simulate(28.2),
    "receive, one thread": lambda: receive(PAPER, 1),
    "receive, two threads": lambda: receive(PAPER, 2),
}


@functools.cache
def prepared(name):
    return JOBS[name]()


if __name__ == "__main__":
    pdm.set_simd_target(sys.argv[1])
    for line in sys.stdin:
        print("speed", prepared(line.strip())(), flush=True)
