# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that share frames, against a reader and a writer made from docs/formats.md."""

import zlib

import air
import golden
import numpy as np
import oracles
import pmt
import pytest
from flowgraphs import Output, pdu, post, random_bytes, run
from gnuradio import blocks, gr, pdm
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.native
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
SHAPE = pdm.OfdmFormat()
SHARED = 2
# Frames of 4, 42 and 490 bytes.
LINKS = [
    pdm.Link.load(golden.FIXTURES / f"0.1/links/{name}.json")
    for name in ("2-ask", "punctured", "per-channel")
]


def piece(data, opens=True, closes=True):
    value, head = 4 * len(data) + 2 * closes + opens, b""
    while value >= 128:
        value, head = value >> 7, head + bytes([value & 127 | 128])
    return head + bytes([value]) + data


def checked(packet):
    return packet + zlib.crc32(packet).to_bytes(4, "little")


def pieces_of(kind, payload):
    if kind != SHARED:
        yield payload, kind & 1, kind & 2
    while kind == SHARED and payload:
        count = next(i for i, byte in enumerate(payload) if byte < 128) + 1
        value = sum((byte & 127) << 7 * i for i, byte in enumerate(payload[:count]))
        yield payload[count : count + value // 4], value & 1, value & 2
        payload = payload[count + value // 4 :]


def read(link, bits):
    """Each packet in these frames, with the first and the last frame that it is in."""
    found = []
    for number, frame in enumerate(bits.reshape(-1, link.data_bits)):
        data = np.packbits(frame, bitorder="little")
        fields = int.from_bytes(data[:6].tobytes(), "little")
        kind, length = fields >> 45, fields >> 24 & 0x1FFFFF
        payload = bytes(data[6 : 6 + length] ^ oracles.key_bytes(number + 1, length))
        assert np.array_equal(frame, oracles.frame(link, number, kind, payload))
        for part, opens, closes in pieces_of(kind, payload):
            if opens:
                packet, first, has_crc = b"", number, kind == SHARED and not closes
            packet += part
            if closes:
                assert not has_crc or packet == checked(packet[:-4])
                found.append((packet[:-4] if has_crc else packet, first, number))
    return found


def send(first, messages, *rest, out=np.uint8):
    """All the messages wait before the flowgraph starts."""
    block = getattr(first, "_modulator", first)
    for message in messages:
        post(block, "pdus", pdu(message) if isinstance(message, bytes) else message)
    post(block, "system", DONE)
    top, sink = (
        gr.top_block(),
        (blocks.vector_sink_b if out is np.uint8 else blocks.vector_sink_c)(),
    )
    top.connect(first, *rest, sink)
    top.run()
    tags = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return Output(np.array(sink.data(), out), tags, {})


def deframe(link, frames):
    out = run(np.concatenate(frames), pdm.deframer(link), out=None, ports=["pdus"])
    return [bytes(payload) for _, payload in out.messages["pdus"]]


def packets_in(out):
    return [bytes(payload) for _, payload in out.messages["pdus"]]


@given(
    st.sampled_from(LINKS), st.lists(st.tuples(st.integers(0, 2), st.integers(-12, 40))), st.data()
)
def test_the_frames_follow_the_specification_and_a_bad_one_costs_only_its_packets(
    link, sizes, data
):
    lengths = [max(frames * link.payload_bytes + more, 0) for frames, more in [*sizes[:12], (0, 1)]]
    packets = [random_bytes(length, seed) for seed, length in enumerate(lengths)]
    bits = send(pdm.framer(link, pdus=True), packets).data
    found = read(link, bits)
    assert [packet for packet, _, _ in found] == packets

    frames = bits.reshape(-1, link.data_bits)
    bad = data.draw(st.sets(st.integers(0, len(frames) - 1), max_size=3))
    frames[sorted(bad), 50] ^= 1
    # Of the bad frames, those with an odd number do not arrive at all.
    arrived = [frame for i, frame in enumerate(frames) if i not in bad or i % 2 == 0]
    spared = [packet for packet, first, last in found if not bad & set(range(first, last + 1))]
    assert deframe(link, [*arrived, np.zeros(link.data_bits, np.uint8)]) == spared


def test_the_pieces_of_two_transmissions_are_not_joined():
    link = LINKS[2]
    one, other = (
        send(pdm.framer(link, pdus=True), [bytes([fill]) * 300] * 8).data.reshape(
            -1, link.data_bits
        )
        for fill in (1, 2)
    )
    assert deframe(link, [*one[:2], *other[2:]]) == [b"\1" * 300] * 3 + [b"\2" * 300] * 4


@pytest.mark.parametrize(
    "payload",
    [
        piece(b"abc")[:-1],
        piece(b"abc") + b"\x80",
        b"\x87\x80\x80\x80\x00a",
        piece(b"abc") + piece(b"d", opens=False),
        piece(b"abc", closes=False) + piece(b"d"),
    ],
)
def test_a_frame_whose_pieces_do_not_add_up_is_damaged(payload):
    link = LINKS[1]
    parts = piece(b"a") + piece(b""), payload, piece(b"z")
    deframer = pdm.deframer(link)
    frames = [oracles.frame(link, number, SHARED, part) for number, part in enumerate(parts)]
    out = run(np.concatenate(frames), deframer, out=None, ports=["pdus"])
    assert packets_in(out) == [b"a", b"", b"z"] and deframer.counts().damaged == 1


@pytest.mark.parametrize("size", [60, 200, 700, 1171, 1316, 1500])
def test_packets_get_nearly_the_rate_of_a_stream(size):
    packets = [random_bytes(size, seed) for seed in range(60_000 // size)]
    sent = send(pdm.ofdm_tx(pdus=True), packets, out=np.complex64).data
    assert len(air.transmit(b"".join(packets), None, SHAPE).data) / len(sent) > 0.93
    assert packets_in(air.receive(sent, None, SHAPE, pdus=True)) == packets


def test_metadata_come_out_on_their_own_packet():
    link, lengths = LINKS[2], [30, 30, 600, 5, 1200, 40, 40, 40]
    messages = [pdu(bytes(length), number=i, twice=2 * i) for i, length in enumerate(lengths)]
    stages = pdm.pdm_encoder(link), pdm.pdm_decoder(link), pdm.deframer(link)
    out = send(pdm.framer(link, pdus=True), messages, *stages)
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    assert out.tagged("number") == [(start, i) for i, start in enumerate(starts)]
    assert out.tagged("twice") == [(start, 2 * i) for i, start in enumerate(starts)]
    assert out.tagged("packet_len") == list(zip(starts, lengths, strict=True))


def test_a_packet_with_an_order_for_the_radio_starts_a_burst():
    messages = [
        pdu(b"a", mark=1),
        pdu(b"b", mark=2),
        pdu(b"c", tx_time=5),
        b"d",
        pdu(b"e", tx_freq=7),
    ]
    out = send(pdm.ofdm_tx(pdus=True), messages, out=np.complex64)
    first, second, third = (at for at, _ in out.tagged("tx_sob"))
    assert out.tagged("mark") == [(first, 1), (first, 2)]
    assert (out.tagged("tx_time"), out.tagged("tx_freq")) == ([(second, 5)], [(third, 7)])


def test_packets_that_are_to_be_sent_first_are():
    link = LINKS[1]
    messages = [b"aa", pdu(b"b", send_first=True), b"c", pdu(b"ddd", send_first=True), b"e"]
    assert send(pdm.framer(link, pdus=True), messages, pdm.deframer(link)).data.tobytes() == (
        b"bdddaace"
    )


def stored_packets():
    return [bytes((7 * i + n) % 251 for i in range(n)) for n in (60, 1, 1316, 2500, 300)]


@pytest.mark.parametrize("name, frames", [("released_packets", 8), ("shared_packets", 4)])
def test_a_stored_recording_of_packets_decodes(name, frames):
    parts = np.fromfile(golden.FIXTURES / f"0.2/{name}.cs8", np.int8)
    out = air.receive((parts / np.float32(127)).view(np.complex64), None, SHAPE, pdus=True)
    assert packets_in(out) == stored_packets() and len(out.messages["status"]) == frames
