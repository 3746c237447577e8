# SPDX-License-Identifier: GPL-3.0-or-later
"""A shaped link inside GNU Radio's own OFDM blocks, with one frame in each packet."""

import numpy as np
from gnuradio import blocks, digital, fft, gr, pdm

link = pdm.design(rate=4.5, code="dvbs2-64800-9/10")
fft_size, carriers = 64, [[c for c in range(-26, 27) if c != 0]]
qam_symbols = link.slots // 2
ofdm_symbols = -(-qam_symbols // len(carriers[0]))
noise_var = 10 ** (-(link.expected_snr_db + 1) / 10)

# The allocator turns `frame_len` into a count of OFDM symbols. `packet_len` passes through, and
# tells the serializer where the last symbol's padding starts.
packet_len = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, qam_symbols, "packet_len")
frame_len = blocks.stream_to_tagged_stream(gr.sizeof_gr_complex, 1, qam_symbols, "frame_len")
allocator = digital.ofdm_carrier_allocator_cvc(fft_size, carriers, [[]], [[]], [], "frame_len")
window = [fft_size**-0.5] * fft_size
to_time = fft.fft_vcc(fft_size, False, window, True)
to_bins = fft.fft_vcc(fft_size, True, window, True)
serializer = digital.ofdm_serializer_vcc(fft_size, carriers, "frame_len", "packet_len")

# These blocks read and write whole packets, and GNU Radio offers them half a buffer at most. With
# buffers of the usual size, the flowgraph logs "Buffer too small" and hangs.
frame_len.set_min_output_buffer(4 * qam_symbols)
allocator.set_min_output_buffer(4 * ofdm_symbols)
to_bins.set_min_output_buffer(4 * ofdm_symbols)
serializer.set_min_output_buffer(4 * ofdm_symbols * fft_size)

data = np.random.default_rng(0).bytes(100_000)
top, sink = gr.top_block(), blocks.vector_sink_b()
top.connect(
    blocks.vector_source_b(list(data)),
    pdm.pas_tx(link, complex),
    packet_len,
    frame_len,
    allocator,
    to_time,
    blocks.vector_to_stream(gr.sizeof_gr_complex, fft_size),
    pdm.parallel_channel([1], noise_var, complex),
    blocks.stream_to_vector(gr.sizeof_gr_complex, fft_size),
    to_bins,
    serializer,
    pdm.pas_rx(link, noise_var, complex),
    sink,
)
top.run()
print("all bytes arrived" if bytes(sink.data()) == data else "some bytes were lost")
