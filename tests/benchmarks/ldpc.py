# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC encoder and decoders against gr-dtv and gr-fec."""

import time

import numpy as np
from gnuradio import blocks, dtv, fec, gr, pdm

from .timing import (
    best_times,
    cpu_seconds,
    noisy,
    per_call,
    per_run,
    random_bits,
    show,
    with_and_without,
)


def against_dtv(what, call, bits):
    """Compare a call on `bits` data bits with dtv.dvb_ldpc_bb on DVB-S2 9/10, the block alone."""

    def encoder():
        return dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, dtv.C9_10, dtv.MOD_OTHER)

    total = 58320 * 1000
    theirs = with_and_without(random_bits(58320 * 8), total, encoder, 1)
    ours, whole, idle = best_times(per_call(call), *theirs, rounds=8)
    show("dtv.dvb_ldpc_bb", total / (whole - idle))
    show(what, bits / ours, total / (whole - idle), "dtv.dvb_ldpc_bb")


def ten_iterations(code, frames, **options):
    """A call that decodes for 10 iterations without early stop."""
    llr = 8 * noisy(2.0 * code.encode(random_bits(frames, code.k)) - 1, 6.5)
    return lambda: code.decode(llr, 10, False, **options)


def against_gr_fec():
    path = gr.prefix() + "/share/gnuradio/fec/ldpc/n_1800_k_0902_gap_28.alist"
    code = pdm.LdpcCode.from_file(path)
    soft = noisy(2.0 * code.encode(random_bits(64, code.k)) - 1, 3)
    llr = 4 * soft

    def chain():
        decoder = fec.extended_decoder(fec.ldpc_decoder.make(path, 10), None, None, "11")
        return [blocks.vector_source_f(soft.ravel().tolist()), decoder, blocks.null_sink(1)]

    theirs, ours = (
        64 * code.k / best_times(per_run(chain), per_call(lambda: code.decode(llr, 10)), rounds=2)
    )
    show("gr-fec, n = 1800 alist, up to 10 iterations", theirs)
    show("decode, the same file and noise", ours, theirs, "gr-fec")


def run():
    code = pdm.LdpcCode.standard("dvbs2-64800-9/10")
    bits = random_bits(32, code.k)
    against_dtv("encode DVB-S2 9/10", lambda: code.encode(bits), bits.size)

    others = [
        pdm.LdpcCode.standard(n) for n in ("ghn-5184-5/6", "nr-bg1-z384-5/6", "wifi-1944-5/6")
    ]
    calls = [ten_iterations(code, 32), ten_iterations(code, 1)]
    calls += [
        ten_iterations(code, 4, decoder="sum-product"),
        *(ten_iterations(c, 256) for c in others),
    ]
    batch, alone, exact, *rest = np.array([32, 1, 4, 256, 256, 256]) / cpu_seconds(*calls)
    show("decode, 10 iterations, no early stop", batch * code.k)
    show("the same, one frame alone", alone * code.k, batch * code.k, "a batch")
    show("the same, sum-product", exact * code.k, batch * code.k, "layered")
    measures = (per_call(ten_iterations(code, 128, threads=t), time.perf_counter) for t in (1, 2))
    one, two = 128 * code.k / best_times(*measures, rounds=40)
    show("the same, two threads, in wall time", two, one, "one thread")
    for other, frames in zip(others, rest, strict=True):
        edges = 10 * frames * other.parity_check_matrix.nnz
        show(
            f"decode {other.name}",
            edges,
            10 * batch * code.parity_check_matrix.nnz,
            "DVB-S2",
            "Medges/s",
        )
    against_gr_fec()
