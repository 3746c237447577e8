# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations on pairs of sockets, which carry packets as a TUN device does and need no rights."""

import contextlib
import socket
import zlib

import air
import flowgraphs
import golden
import numpy as np
import pytest
import stations
from gnuradio import blocks, gr, pdm
from gnuradio.pdm.adaptation.reports import Burst
from gnuradio.pdm.network import control


@pytest.fixture
def station_on_socket():
    with contextlib.ExitStack() as stack:

        def make(**options):
            ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            with theirs:
                station = pdm.ip_station(theirs.fileno(), **options)
            stack.enter_context(ours).settimeout(120)
            stack.callback(station.close)
            return station, ours

        yield make


def ip_packet(length, seed=0):
    return b"\x45" + flowgraphs.random_bytes(length - 1, seed)


def test_each_direction_follows_its_snr_also_when_both_fall_at_once(station_on_socket):
    (first, near), (second, far) = (station_on_socket() for _ in range(2))
    spans = {28: (3.6, 4.2), 14: (1.4, 1.9), 8: (0.6, 1.0)}

    def settled(snr_db):
        pairs = zip(pair.rates(), snr_db, strict=True)
        return all(spans[db][0] < rate < spans[db][1] for rate, db in pairs)

    with stations.Pair([first, second], 2e6) as pair:
        for number, snr_db in enumerate([(28, 28), (14, 8), (14, 28)]):
            pair.set_snr_db(*snr_db)
            stations.wait_until(lambda snr_db=snr_db: settled(snr_db))
            for sender, receiver in (near, far), (far, near):
                sender.send(packet := ip_packet(1500, number))
                assert receiver.recv(2000) == packet


def test_stations_run_again_and_one_need_not_adapt(station_on_socket):
    (first, near), (second, far) = station_on_socket(), station_on_socket(adaptive=False)
    with stations.Pair([first, second], 2e6) as pair:
        for run in range(2):
            stations.wait_until(lambda: second.link.rate > 3)
            far.send(packet := ip_packet(100, run))
            assert near.recv(200) == packet and first.link is control.base_link()
            pair.top.stop()
            pair.top.wait()
            pair.top.start()


def test_the_queue_is_bounded_when_the_radio_takes_nothing(station_on_socket):
    station, near = station_on_socket(queue_bursts=5, adaptive=False)
    top, stuck = gr.top_block(), blocks.add_cc()
    silence = blocks.throttle(gr.sizeof_gr_complex, 1e4)
    top.connect(blocks.null_source(gr.sizeof_gr_complex), silence, station, stuck)
    # This input never has a sample.
    top.connect(pdm.ofdm_tx(pdus=True), (stuck, 1))
    top.connect(stuck, blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    try:
        for number in range(2000):
            near.send(ip_packet(1000, number))
        stations.wait_until(lambda: station.counts().sent + station.counts().dropped == 2000)
        burst_bytes = 128 * 192 // 8
        assert station.tx.waiting_bytes() <= 5 * burst_bytes + 1100
        assert 15 <= station.counts().sent < 60
    finally:
        top.stop()
        top.wait()


def test_only_sound_requests_change_the_link(station_on_socket):
    station, near = station_on_socket()

    def request(link):
        return b"\0\1" + zlib.compress(pdm.link_file.dumps(link.to_dict()).encode())

    good = request(pdm.default_link())
    misfit = request(pdm.Link.load(golden.FIXTURES / "0.1/links/per-channel.json"))
    wrong = [b"", b"\0", b"\0\2", b"\x10abc", good[:-9], b"\0\1junk", misfit]
    wrong += [b"\0\1" + zlib.compress(text) for text in (b"\xff", b"[]", b" " * 2**21)]
    for packet in [good, b"\0\1", *wrong, ip_packet(40)]:
        station._dispatcher._take_packet(flowgraphs.pdu(packet))
    assert station._dispatcher.conversation.asked_for == pdm.default_link()
    assert near.recv(100) == ip_packet(40) and station.counts().received == 1


def test_a_stored_recording_of_a_station_is_understood():
    parts = np.fromfile(golden.FIXTURES / "0.2/station.cs8", np.int8)
    y = (parts / np.float32(127)).view(np.complex64)
    out = air.receive(y, control.base_link(), pdm.OfdmFormat(), pdus=True)
    hello, request = (control.link_file_in(bytes(data)) for _, data in out.messages["pdus"])
    assert hello == b""
    assert pdm.Link.from_dict(pdm.link_file.loads(request.decode())) == pdm.default_link()


def test_a_station_that_hears_badly_sends_on_the_base_link():
    base, fast = control.base_link(), pdm.default_link()
    side = control.Conversation(base, 100)
    side.asked_for = fast
    for burst, expected in [
        (Burst("ok"), fast),
        (Burst("ok", loss=0.5), base),
        (Burst("unknown_link"), base),
        (Burst("ok", loss=0.05), fast),
    ]:
        side.heard(burst, 1000)
        assert side.link is expected
    assert [side.has_just_gone(now) for now in (1399, 1400, 1401)] == [False, True, False]
    assert side.link is base


def test_a_request_is_repeated_until_its_link_is_heard():
    side, link = control.Conversation(control.base_link(), 100), pdm.default_link()
    request = side.request(link, b"file", 0)
    side.sent(150)
    assert [side.packet_due(now) for now in (199, 200, 201)] == [None, request, None]
    side.heard(Burst("ok", link_id=link.id), 210)
    assert side.packet_due(1000) == control.HELLO


@pytest.mark.parametrize(
    "arguments, reason",
    [
        (["a_name_that_is_too_long"], "at most 15"),
        (["a/b"], "such as pdm0"),
        ([None], "such as pdm0"),
        (["pdm0", "10.77.0.1"], "length of its prefix"),
        (["pdm0", "10.77.0.256/24"], "IPv4 address"),
        ([0, "10.77.0.1/24"], "needs the interface's name"),
    ],
)
def test_a_wrong_interface_is_refused_before_anything_is_opened(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        pdm.ip_station(*arguments, adaptive=False)
