# SPDX-License-Identifier: GPL-3.0-or-later
import links
import numpy as np
import oracles
import pmt
import pytest
from flowgraphs import junk, pdu, post, random_bytes, run, run_live, tag
from gnuradio import analog, blocks, gr, pdm

pytestmark = pytest.mark.native
SAMPLE = {float: np.float32, complex: np.complex64}


@pytest.mark.parametrize("kind", ["ccdm", "three-coded", "sliced-carriers"])
def test_each_stage_gives_what_numpy_gives(kind, rng):
    link = links.of_kind(kind)
    bits = links.random_frames(link, 70, rng)
    x = run(
        bits, pdm.pdm_encoder(link), pdm.ldpc_encoder(link), pdm.sign_mapper(link), out=np.float32
    )
    assert np.array_equal(x.data, link.transmit(bits).ravel())
    y, noise_var = links.through_channel(link, link.transmit(bits), link.expected_snr_db - 0.4, rng)
    llr = run(y, pdm.soft_demapper(link, [noise_var] * link.channels), out=np.float32).data
    assert np.array_equal(llr, link.demap(y, noise_var).ravel())

    expected = link.decode(link.demap(y, noise_var))
    out = run(llr, pdm.ldpc_decoder(link, threads=2), pdm.pdm_decoder(link), ports=["status"])
    assert 0 < expected.ok.sum() < 70 and np.array_equal(out.data, expected.bits.ravel())
    for key in "ok", "iterations":
        values = getattr(expected, key).tolist()
        assert out.tagged(key) == [(f * link.data_bits, value) for f, value in enumerate(values)]
        assert [message[key] for message in out.messages["status"]] == values


@pytest.mark.parametrize("matcher", [pdm.BinaryCCDM(1296, 327), pdm.CCDM([9, 5, 2])], ids=repr)
def test_the_ccdm_blocks_flag_a_bad_word_and_stay_aligned(matcher, rng):
    bits = rng.integers(0, 2, (5, matcher.k), dtype=np.uint8)
    words = run(bits, pdm.ccdm_encoder(matcher)).data.reshape(5, -1)
    assert np.array_equal(words, matcher.match(bits))
    words[2], bits[2] = 255, 0
    out = run(words, pdm.ccdm_decoder(matcher), ports=["status"])
    assert np.array_equal(out.data, bits.ravel())
    assert (
        [m["ok"] for m in out.messages["status"]]
        == [ok for _, ok in out.tagged("ok")]
        == [1, 1, 0, 1, 1]
    )


def test_frames_follow_the_specification(small_link):
    link, size = small_link, small_link.payload_bytes
    data = random_bytes(size + 7)
    for given, pdus, kinds in (data, False, (0, 1)), ([data], True, (5, 6)):
        frames = [
            oracles.frame(link, 0, kinds[0], data[:size]),
            oracles.frame(link, 1, kinds[1], data[size:]),
        ]
        assert np.array_equal(run(given, pdm.framer(link, pdus)).data, np.concatenate(frames))


def test_the_deframer_passes_only_sound_frames(small_link):
    link = small_link
    frames = [oracles.frame(link, s, 0, bytes([s]) * 5) for s in range(6)]
    frames[1][100] ^= 1
    frames[2] = oracles.frame(link, 2, 0, b"long", length=2**21 - 1)
    frames[3] = oracles.frame(link, 3, 2, b"kind")
    vetoed = [tag(4 * link.data_bits, "ok", False)]
    deframer = pdm.deframer(link)
    out = run(np.concatenate(frames), deframer, tags=vetoed, ports=["status"])
    assert out.data.tobytes() == b"\0" * 5 + b"\5" * 5 and out.tagged("lost_frames") == [(5, 4)]
    assert [m["ok"] for m in out.messages["status"]] == [1, 0, 0, 0, 0, 1]
    assert (deframer.counts().good, deframer.counts().damaged, deframer.counts().lost) == (2, 4, 4)


def test_a_packet_that_lacks_a_frame_is_dropped(small_link):
    parts = [
        (0, 5, b"a"),
        (2, 6, b"c"),
        (3, 4, b"d"),
        (4, 5, b"e"),
        (5, 4, b"f"),
        (6, 6, b"g"),
        (0, 7, b""),
    ]
    frames = np.concatenate([oracles.frame(small_link, *part) for part in parts])
    deframer = pdm.deframer(small_link)
    out = run(frames, deframer, out=None, ports=["pdus"])
    assert [bytes(payload) for _, payload in out.messages["pdus"]] == [b"efg", b""]
    assert deframer.counts().restarts == 1


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("frames, extra", [(0, 0), (0, 1), (1, -1), (1, 0), (1, 1), (45, 3)])
def test_a_file_of_any_length_arrives_and_the_flowgraph_ends(frames, extra, dtype, three_channels):
    link = three_channels
    data = random_bytes(frames * link.payload_bytes + extra)
    channel = pdm.parallel_channel(link, 0.01, dtype)
    out = run(
        data, pdm.pas_tx(link, dtype), channel, pdm.pas_rx(link, 0.01, dtype), ports=["status"]
    )
    assert out.data.tobytes() == data
    assert [m["stream_end"] for m in out.messages["status"]][-1]


@pytest.mark.parametrize("max_items", [1, 1000, None])
@pytest.mark.parametrize("rate, bits", [(0.85, 1), (4.5, 6)])
def test_the_longest_frames_with_any_max_noutput_items(rate, bits, max_items):
    link = pdm.design(rate, "dvbs2-64800-9/10", bits)
    data = random_bytes(2 * link.payload_bytes + 5)
    usual = run(data, pdm.pas_tx(link), out=np.float32).data
    stages = [
        pdm.framer(link),
        pdm.pdm_encoder(link),
        pdm.ldpc_encoder(link),
        pdm.sign_mapper(link),
    ]
    for stage in stages if max_items else []:
        stage.set_max_noutput_items(max_items)
    assert np.array_equal(run(data, *stages, out=np.float32, max_items=max_items).data, usual)
    assert run(usual, pdm.pas_rx(link), max_items=max_items).data.tobytes() == data


@pytest.mark.parametrize("dtype", [float, complex])
def test_a_file_of_zeros_looks_like_random_data(dtype, paper_link):
    def histogram(data):
        x = run(data, pdm.pas_tx(paper_link, dtype), out=SAMPLE[dtype]).data
        assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.005)
        parts = x.view(np.float32) * (2**0.5 if dtype is complex else 1) / paper_link.spacing[0]
        return np.bincount(np.rint(parts + 63).astype(int) // 2, minlength=64)

    size = 40 * paper_link.payload_bytes
    zeros, noise = histogram(bytes(size)), histogram(random_bytes(size))
    assert np.sum((zeros - noise) ** 2 / (zeros + noise)) < 110  # chi-square, 63 degrees of freedom


def test_packets_of_any_length_arrive(small_link):
    size = small_link.payload_bytes
    packets = [random_bytes(n, n) for n in (1, size - 1, size, size + 1, 20 * size, 50)]
    chain = pdm.pas_tx(small_link, pdus=True), pdm.pas_rx(small_link, pdus=True)
    out = run(packets, *chain, out=None, ports=["pdus"])
    assert [bytes(payload) for _, payload in out.messages["pdus"]] == packets


def test_tags_stay_on_their_frame(small_link):
    link, size = small_link, small_link.payload_bytes
    places = [0, size - 1, size, 7 * size + 9, 39 * size]
    tags = [tag(offset, "mark", offset) for offset in places]
    data = random_bytes(40 * size)
    sent = run(data, pdm.pas_tx(link, complex), out=np.complex64, tags=tags)
    assert sent.tagged("mark") == [(offset // size * link.slots // 2, offset) for offset in places]
    back = run(data, pdm.pas_tx(link), pdm.pas_rx(link), tags=tags)
    assert back.tagged("mark") == [(offset // size * size, offset) for offset in places]
    assert back.tagged("sequence") == [(f * size, f) for f in range(40)]


@pytest.mark.parametrize("low_latency", [False, True])
def test_one_frame_goes_through_without_waiting_for_more(low_latency, paper_link):
    data = np.frombuffer(random_bytes(5 if low_latency else paper_link.payload_bytes), np.uint8)
    chain = pdm.pas_tx(paper_link, low_latency=low_latency), pdm.pas_rx(paper_link)
    assert run_live(data, *chain, until=len(data)) == data.tobytes()


def test_the_noise_variance_changes_by_call_message_and_tag(three_channels, rng):
    link = three_channels
    y = link.transmit(links.random_frames(link, 3, rng))
    demapper = pdm.soft_demapper(link, 1.0)
    demapper.set_noise_var(0.5)
    assert demapper.noise_var() == [0.5]
    post(demapper, "noise_var", pmt.cons(pmt.intern("slider"), pmt.from_double(0.25)))
    change = tag(link.slots + 5, "noise_var", pmt.init_f32vector(3, [1, 2, 4]))
    llr = run(y, demapper, out=np.float32, tags=[change]).data
    assert np.array_equal(llr, np.r_[link.demap(y[0], 0.25), link.demap(y[1:], [1, 2, 4]).ravel()])


def test_no_message_tag_or_sample_ends_a_flowgraph(small_link):
    link = small_link
    data = random_bytes(3 * link.payload_bytes)
    x = run(data, pdm.pas_tx(link), out=np.float32).data
    wild = np.resize(np.float32([np.nan, np.inf, -np.inf, 3e38, 1e-45, 0]), 2 * link.slots)
    tags = [
        tag(9, key, value)
        for key in ("noise_var", "ok", "iterations", "tx_eob")
        for value in junk()
    ]
    demapper = pdm.soft_demapper(link)
    for value in junk():
        post(demapper, "noise_var", value)
    chain = demapper, pdm.ldpc_decoder(link), pdm.pdm_decoder(link), pdm.deframer(link)
    assert run(np.r_[wild, x], *chain, tags=tags).data.tobytes() == data

    framer = pdm.framer(link, pdus=True)
    for value in junk():
        post(framer, "pdus", value)
        post(framer, "pdus", pmt.cons(value, pmt.cdr(pdu(b"x"))))
    post(
        framer, "pdus", pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(pdm.LIMITS["packet_bytes"] + 1, 0))
    )
    assert run([b"end"], framer, pdm.deframer(link)).data.tobytes() == b"x" * len(junk()) + b"end"


def test_blocks_take_the_lowest_bit_of_a_byte(small_link, rng):
    link = small_link
    data = rng.integers(0, 256, (2, link.data_bits), dtype=np.uint8)
    chain = (
        pdm.pdm_encoder(link),
        blocks.add_const_bb(6),
        pdm.ldpc_encoder(link),
        pdm.sign_mapper(link),
    )
    assert np.array_equal(run(data, *chain, out=np.float32).data, link.transmit(data & 1).ravel())


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_parallel_channel(dtype):
    y = run(
        np.ones(60000, SAMPLE[dtype]),
        pdm.parallel_channel([2, 1.3, 0.6], 0.04, dtype),
        out=SAMPLE[dtype],
    )
    by_channel = y.data.reshape(-1, 3, 1 if dtype is complex else 2)
    assert by_channel.mean(axis=(0, 2)) == pytest.approx([2, 1.3, 0.6], abs=0.01)
    assert by_channel.var(axis=(0, 2)) == pytest.approx([0.04] * 3, rel=0.05)


@pytest.mark.parametrize("missing, good, damaged", [(7, 3, 0), (1000, 2, 1), (2000, 2, 0)])
def test_a_stream_that_ends_inside_a_frame(missing, good, damaged):
    link = pdm.default_link()
    data = random_bytes(3 * link.payload_bytes - 1)
    x = run(data, pdm.pas_tx(link, complex), out=np.complex64).data
    receiver = pdm.pas_rx(link, 0.01, complex)
    assert run(x[:-missing], receiver).data.tobytes() == data[: good * link.payload_bytes]
    assert (receiver.counts().good, receiver.counts().damaged) == (good, damaged)


@pytest.mark.parametrize("dtype, kind", [(float, "f"), (complex, "c")])
def test_the_channel_draws_the_noise_of_gnu_radios_source(dtype, kind):
    zeros = np.zeros(5000, SAMPLE[dtype])
    ours = run(zeros, pdm.parallel_channel([1], 0.25, dtype, seed=7), out=SAMPLE[dtype]).data
    top, sink = gr.top_block(), getattr(blocks, f"vector_sink_{kind}")()
    noise = getattr(analog, f"noise_source_{kind}")(analog.GR_GAUSSIAN, 0.5, 7)
    top.connect(noise, blocks.head(zeros.itemsize, len(zeros)), sink)
    top.run()
    assert ours.tolist() == sink.data()


def test_the_channel_passes_every_sample():
    x = np.ones(1003, np.complex64)
    assert len(run(x, pdm.parallel_channel([1], 0.1, complex), out=np.complex64).data) == 1003
