# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC encoder and decoders against gr-dtv and gr-fec."""

import time

from gnuradio import blocks, dtv, fec, gr, pdm

from .timing import cpu_seconds, flowgraph_seconds, noisy, random_bits, show


def dtv_speed():
    """Data bits a second of dtv.dvb_ldpc_bb: its flowgraph, less the same flowgraph without it."""
    total = 58320 * 3000
    bits = random_bits(58320 * 8).tolist()

    def chain(*inner):
        source = blocks.vector_source_b(bits, True)
        return [source, blocks.head(1, total), *inner, blocks.null_sink(1)]

    def encoder():
        return dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, dtv.C9_10, dtv.MOD_OTHER)

    return total / (flowgraph_seconds(lambda: chain(encoder()))[0] - flowgraph_seconds(chain)[0])


def ten_iterations(code, frames, **options):
    """A call that decodes for 10 iterations without early stop, and the data bits of it."""
    llr = 8 * noisy(2.0 * code.encode(random_bits(frames, code.k)) - 1, 6.5)
    return lambda: code.decode(llr, 10, False, **options), frames * code.k


def decode_speed(code, frames, clock=time.process_time, **options):
    call, bits = ten_iterations(code, frames, **options)
    return bits / cpu_seconds(call, clock)


def against_gr_fec():
    path = gr.prefix() + "/share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist"
    code = pdm.LdpcCode.from_file(path)
    soft = noisy(2.0 * code.encode(random_bits(64, code.k)) - 1, 3)

    def chain():
        decoder = fec.extended_decoder(fec.ldpc_decoder.make(path, 10), None, None, "11")
        return [blocks.vector_source_f(soft.ravel().tolist()), decoder, blocks.null_sink(1)]

    theirs = 64 * code.k / flowgraph_seconds(chain, 1)[0]
    show("gr-fec, n = 1800 alist, up to 10 iterations", theirs)
    llr = 4 * soft
    ours = 64 * code.k / cpu_seconds(lambda: code.decode(llr, 10))
    show("decode, the same file and noise", ours, theirs, "gr-fec")


def run():
    code = pdm.LdpcCode.standard("dvbs2-64800-9/10")
    theirs = dtv_speed()
    show("dtv.dvb_ldpc_bb, DVB-S2 9/10", theirs)
    bits = random_bits(32, code.k)
    show("encode", bits.size / cpu_seconds(lambda: code.encode(bits)), theirs, "dtv.dvb_ldpc_bb")
    batch = decode_speed(code, 32)
    show("decode, 10 iterations, no early stop", batch)
    show("the same, one frame alone", decode_speed(code, 1), batch, "a batch")
    show("the same, sum-product", decode_speed(code, 4, decoder="sum-product"), batch, "layered")
    one, two = (decode_speed(code, 128, time.perf_counter, threads=t) for t in (1, 2))
    show("the same, two threads, in wall time", two, one, "one thread")

    def edges(code, speed):
        return 10 * speed * code.parity_check_matrix.nnz / code.k

    for name in "ghn-5184-5/6", "nr-bg1-z384-5/6", "wifi-1944-5/6":
        other = pdm.LdpcCode.standard(name)
        speed = edges(other, decode_speed(other, 256))
        show(f"decode {name}", speed, edges(code, batch), "DVB-S2", "Medges/s")
    against_gr_fec()
