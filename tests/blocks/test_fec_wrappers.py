# SPDX-License-Identifier: GPL-3.0-or-later
"""The encoder and decoder objects, inside each of gr-fec's wrappers."""

import numpy as np
import pmt
import pytest
from flowgraphs import pdu, post, run, stored, tag
from gnuradio import blocks, fec, gr, pdm

pytestmark = pytest.mark.native
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))


def sent_bits(code, bits):
    """The codewords of `bits`, padded with zeros, without their punctured positions."""
    words = code.encode(np.pad(bits, (0, -len(bits) % code.k)).reshape(-1, code.k))
    return np.delete(words, code.punctured, axis=1).ravel()


def noisy(sent, rng):
    return (8 * (2.0 * sent - 1 + 0.4 * rng.standard_normal(len(sent)))).astype(np.float32)


def random_bits(count, rng):
    return rng.integers(0, 2, count, dtype=np.uint8)


def run_tagged(packets, wrapper):
    starts = np.cumsum([0, *map(len, packets)])
    tags = [tag(int(at), "len", len(packet)) for at, packet in zip(starts, packets, strict=False)]
    out = run(np.concatenate(packets), wrapper, tags=tags)
    return [out.data[at : at + length].tolist() for at, length in out.tagged("len")]


def run_async(packets, wrapper):
    """What the wrapper sends before it ends or raises."""
    top, store = gr.top_block(), blocks.message_debug()
    top.msg_connect(wrapper, "out", store, "store")
    for packet in packets:
        floats = packet.dtype == np.float32
        post(wrapper, "in", pmt.cons(pmt.PMT_NIL, pmt.to_pmt(packet)) if floats else pdu(packet))
    # The scheduler may serve the port "system" first, but it serves all ports before it ends.
    for block in wrapper, store:
        post(block, "system", DONE)
    top.run()
    return [payload.tolist() for _, payload in stored(store)]


@pytest.mark.parametrize("name", ["wifi-648-1/2", "nr-bg2-z16-1/2", "dvbs2-64800-3/4"])
def test_the_stream_wrappers(name, rng):
    code = pdm.LdpcCode.standard(name)
    bits = random_bits(4 * code.k, rng)
    sent = run(bits, fec.extended_encoder(pdm.fec_encoder(code), None, "11")).data
    assert np.array_equal(sent, sent_bits(code, bits))
    soft = noisy(sent, rng)
    back = run(soft, fec.extended_decoder(pdm.fec_decoder(name), None, None, "11")).data
    assert np.any((soft > 0) != sent) and np.array_equal(back, bits)


@pytest.mark.parametrize("threading", ["ordinary", "capillary"])
def test_one_object_serves_many_wrappers(threading, rng):
    code = pdm.LdpcCode.standard("wifi-648-1/2")
    encoder, decoder, bits = pdm.fec_encoder(code), pdm.fec_decoder(code), random_bits(2592, rng)
    tagged = fec.tagged_encoder(encoder, 1, 1, "len"), fec.tagged_decoder(decoder, 4, 1, "len")
    sent = run(bits, fec.extended_encoder([encoder] * 2, threading, "11")).data
    assert np.array_equal(sent, sent_bits(code, bits))
    soft = noisy(sent, rng)
    back = run(soft, fec.extended_decoder([decoder] * 2, threading, None, "11")).data
    assert np.array_equal(back, bits)
    assert run_tagged([bits], tagged[0]) == [sent.tolist()]
    assert run_tagged([soft], tagged[1]) == [bits.tolist()]


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("name", ["wifi-648-3/4", "nr-bg2-z16-1/2"])
def test_tagged_packets_become_whole_codewords(name, extended, rng):
    code = pdm.LdpcCode.standard(name)
    if extended:
        encoder = fec.extended_tagged_encoder(pdm.fec_encoder(code), "11", "len")
        decoder = fec.extended_tagged_decoder(pdm.fec_decoder(code), lentagname="len")
    else:
        encoder = fec.tagged_encoder(pdm.fec_encoder(code), 1, 1, "len")
        decoder = fec.tagged_decoder(pdm.fec_decoder(code), 4, 1, "len")
    packets = [random_bits(n, rng) for n in (972, 400, 1, code.k, code.k + 1, 5 * code.k)]
    sent = [sent_bits(code, packet) for packet in packets]
    assert run_tagged(packets, encoder) == [words.tolist() for words in sent]
    padded = [np.pad(packet, (0, -len(packet) % code.k)).tolist() for packet in packets]
    assert run_tagged([noisy(words, rng) for words in sent], decoder) == padded


def test_the_tagged_decoder_drops_a_packet_of_broken_codewords(rng, capfd):
    code = pdm.LdpcCode.standard("wifi-648-3/4")
    bits = random_bits(code.k, rng)
    soft = noisy(sent_bits(code, bits), rng)
    decoder = fec.tagged_decoder(pdm.fec_decoder(code), 4, 1, "len")
    packets = [soft[:400], soft, np.r_[soft, soft[:100]], soft]
    assert run_tagged(packets, decoder) == [bits.tolist()] * 2
    assert "".join(capfd.readouterr()).count("does not hold whole codewords of 648") == 2


# k / n is exact, rounds down, and rounds up.
@pytest.mark.parametrize("name", ["wimax-576-1/2", "wimax-576-2/3A", "nr-bg1-z16-22/23"])
@pytest.mark.parametrize("packed", [False, True])
def test_pdus_of_whole_codewords(name, packed, rng):
    code = pdm.LdpcCode.standard(name)
    form = (lambda bits: np.packbits(bits, bitorder="little")) if packed else np.asarray
    packets = [random_bits(words * code.k, rng) for words in range(1, 25)]
    sent = [sent_bits(code, packet) for packet in packets]
    encoder = fec.async_encoder(pdm.fec_encoder(code), packed, mtu=24 * code.k // 8)
    assert run_async(map(form, packets), encoder) == [form(words).tolist() for words in sent]
    decoder = fec.async_decoder(pdm.fec_decoder(code), packed)
    llrs = [(8.0 * words - 4).astype(np.float32) for words in sent]
    assert run_async(llrs, decoder) == [form(packet).tolist() for packet in packets]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("name", ["dvbs2-64800-9/10", "wifi-648-3/4"])
def test_a_pdu_that_does_not_fit_raises(name, packed, capfd):
    encoder = fec.async_encoder(pdm.fec_encoder(name), packed)
    assert run_async([np.ones(100, np.uint8)], encoder) == []
    assert "does not fill whole codewords" in "".join(capfd.readouterr())
    decoder = fec.async_decoder(pdm.fec_decoder(name), packed)
    assert run_async([np.ones(800, np.float32)], decoder) == []
    assert "does not hold whole codewords" in "".join(capfd.readouterr())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("words", [1, 2])
def test_a_pdu_over_the_mtu_raises(words, packed, capfd):
    decoder = fec.async_decoder(pdm.fec_decoder("dvbs2-64800-9/10"), packed)
    assert run_async([np.ones(words * 64800, np.float32)], decoder) == []
    assert "larger than max frame size" in "".join(capfd.readouterr())


def test_the_longest_code_in_a_pdu(rng):
    code = pdm.LdpcCode.standard("dvbs2-64800-9/10")
    bits = random_bits(code.k, rng)
    encoder = fec.async_encoder(pdm.fec_encoder(code), True, False, False, code.k // 8)
    expected = np.packbits(sent_bits(code, bits)).tolist()
    assert run_async([np.packbits(bits)], encoder) == [expected]
