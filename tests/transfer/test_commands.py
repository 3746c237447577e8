# SPDX-License-Identifier: GPL-3.0-or-later
"""tx --repair and --repeat, and the joining of passes, through the modem."""

import hashlib
import itertools
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import air
import flowgraphs
import losses
import numpy as np
import pytest
from flowgraphs import random_bytes
from gnuradio import blocks, gr, pdm
from gnuradio.pdm.modem import bursts
from gnuradio.pdm.modem.file_writer import file_writer
from gnuradio.pdm.transfer import erasure, pieces

SHAPE, PAYLOAD = pdm.OfdmFormat(), pdm.default_link().payload_bytes
A, B = random_bytes(40001, 1), random_bytes(40001, 2)


def sent(cli, data, options="", link=None):
    """The samples of each burst."""
    Path("file").write_bytes(data)
    status, out, _ = cli("tx", "file", "sent.cf32", "--burst-symbols", 32, *options.split())
    assert status == 0 and f"sent {len(data)} bytes" in out
    samples = np.fromfile("sent.cf32", np.complex64)
    return [samples[a:b] for a, b in itertools.pairwise(losses.burst_starts(samples, link))]


def hear(cli, parts, *options, target="copy"):
    np.concatenate(list(parts)).tofile("heard.cf32")
    for old in Path().glob("copy*"):
        old.unlink()
    return cli("rx", "heard.cf32", target, *options)


def arrives(cli, parts, data, *options):
    return hear(cli, parts, *options)[0] == 0 and Path("copy").read_bytes() == data


@pytest.mark.parametrize("size", [0, 1, 1148, 40001])
def test_a_file_arrives_although_bursts_are_lost(size, cli, rng):
    parts = sent(cli, A[:size], "--repair 25")
    for pattern in "random", "run", "start":
        lost = losses.lost_bursts(pattern, len(parts), rng)
        assert arrives(cli, itertools.compress(parts, ~lost), A[:size])
    assert set(os.listdir()) == {"file", "sent.cf32", "heard.cf32", "copy"}


def test_frames_that_are_shorter_than_the_header(cli, rng):
    link = pdm.design(rate=0.5, code="ghn-336-1/2", bits=1, matcher="uniform")
    link.save("link.json")
    parts = sent(cli, A[:3000], "--repair 25 --link link.json", link)
    lost = losses.lost_bursts("random", len(parts), rng)
    assert arrives(cli, itertools.compress(parts, ~lost), A[:3000], "--link", "link.json")


def test_one_burst_more_than_the_repair_data_is_too_many(cli):
    parts = sent(cli, A, "--repair 25")  # 18 bursts of the file, 5 of repair data, and the end
    status, out, _ = hear(cli, parts[5:])
    assert status == 0 and "rebuilt 11480 bytes" in out and len(parts) == 24
    status, out, errors = hear(cli, parts[:1] + parts[7:])
    assert status == 1 and "received all" not in out and not Path("copy").exists()
    assert "  2296-16071\n" in errors and "more --repair" in errors
    assert Path("copy.partial").read_bytes() == A[:2296] + bytes(16072 - 2296) + A[16072:]
    assert hear(cli, parts[:1] + parts[7:], target="-")[:2] == (1, "")


@pytest.mark.parametrize("options", ["--repeat 3", "--repeat 3 --repair 5"])
def test_a_late_start_and_passes_that_each_lack_much(options, cli):
    parts = sent(cli, A, options)
    assert arrives(cli, parts[11:32], A)
    third = len(parts) // 3
    kept = [p for i, p in enumerate(parts) if i % third * 3 // third != i // third]
    assert arrives(cli, kept, A)


def test_transmissions_with_other_options_are_joined(cli):
    one, other = sent(cli, A, "--repair 10"), sent(cli, A, "--repair 100 --burst-symbols 60")
    assert arrives(cli, one[:9] + other[-6:], A)


@pytest.mark.parametrize("size", [len(A), 30 * PAYLOAD], ids=["short end", "empty end"])
def test_plain_passes_are_joined_in_any_order(size, cli):
    text = A[:size].hex()[:size]
    a, b = sent(cli, text.encode()), sent(cli, B)
    longer = sent(cli, text.encode(), "--burst-symbols 60")
    for parts in a[9:] + a[:9], a[1::2] + b + a[::2], a[7:-1] + a[:4] + longer[2:], a[:-2] + a[5:]:
        assert arrives(cli, parts, text.encode())
        assert hear(cli, parts, target="-")[:2] == (0, text)
    assert hear(cli, a[9:] + a[:8])[0] == 1


@pytest.mark.parametrize("first", ["", "--repair 25"])
@pytest.mark.parametrize("second", ["", "--repair 25"])
def test_nothing_of_another_transmission_fills_a_hole(first, second, cli):
    a = sent(cli, A, first)
    for other in [B, A][: 1 + (first != second)]:
        status, _, errors = hear(cli, a[:2] + a[12:] + sent(cli, other, second))
        kept = np.frombuffer(Path("copy.partial").read_bytes(), np.uint8)
        assert status == 1 and "more transmissions" in errors
        assert np.all((kept == np.frombuffer(A, np.uint8)) | (kept == 0))


def test_the_frames_are_as_the_manual_says(cli):
    heard = air.receive(np.concatenate(sent(cli, A[:2500], "--repair 25")), None, SHAPE)
    digest, frames = hashlib.sha256(A[:2500]).digest(), heard.data.reshape(-1, PAYLOAD)
    mark = 2**31 + int.from_bytes(digest[4:8], "big") // 2
    assert heard.messages["report"][0]["sequence"] == mark
    expected = [A[:2500].ljust(3444, b"\0")[at : at + 1148] for at in (0, 1148, 2296)]
    expected += erasure.interpolate(range(3), expected, range(3, 6))
    for index, (frame, piece) in enumerate(zip(frames, expected, strict=True)):
        check = zlib.crc32(b"gr-pdm pieces" + struct.pack("<II", mark + index // 2, index))
        header = struct.pack("<IB8sIHI", check, 1, digest[:8], 2500, 0, index)
        assert frame.tobytes() == header + piece
    # Sent as a plain file, those bytes are not taken for pieces.
    assert arrives(cli, sent(cli, frames.tobytes()), frames.tobytes())


def test_a_stored_transmission_opens_without_its_first_bursts(cli):
    stored = Path(__file__).parents[1] / "fixtures/0.2/repaired.cs8"
    status, out, _ = cli("rx", stored, "copy")
    assert status == 0 and "rebuilt" in out and Path("copy").read_bytes() == bytes(range(251)) * 12


def test_a_newer_version_is_refused_as_that(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(pieces, "VERSION", 2)
        parts = sent(cli, A[:3000], "--repair 25")
    status, _, errors = hear(cli, parts)
    assert status == 2 and "upgrade" in errors and not list(Path().glob("copy*"))


@pytest.mark.parametrize("options", ["", "--repair 25"])
def test_the_scheduler_may_cut_frames_anywhere(options, cli):
    source = flowgraphs.source(np.concatenate(sent(cli, A[:3000], options)))
    top, writer, cutter = gr.top_block(), file_writer(Path("copy"), PAYLOAD), blocks.copy(1)
    writer.set_max_noutput_items(3)
    top.connect(source, pdm.ofdm_rx(), cutter, writer)
    top.run()
    writer.close(3000)
    assert writer.verified and Path("copy").read_bytes() == A[:3000]


def test_rx_leaves_an_endless_transmission_once_the_file_is_whole(tmp_path):
    command = f"{sys.executable} -m gnuradio.pdm"
    script = (
        f"cat | {command} tx --repeat - - --sample-type cs8 | tail -c +100001 | "
        f"{command} rx - - --sample-type cs8"
    )
    done = subprocess.run(script, shell=True, input=A, capture_output=True, timeout=100)
    assert (done.returncode, done.stdout) == (0, A)


@pytest.mark.parametrize("symbols", [1, 29, 128, 10**6])
def test_the_sizes_of_bursts_are_those_of_the_modulator(symbols, small_link):
    shape = pdm.OfdmFormat(8192, 4096, range(1, 100)) if symbols > 128 else SHAPE
    frames = bursts.frames_in_burst(small_link, shape, symbols)
    data = bytes((frames + 1) * small_link.payload_bytes - 1)
    samples = air.transmit(data, small_link, shape, burst_symbols=symbols).data
    assert len(samples) == sum(bursts.samples_in_burst(small_link, shape, n) for n in (frames, 1))


@pytest.mark.parametrize(
    "options, message",
    [
        ("--repair -1", "--repair"),
        ("--repair nan", "--repair"),
        ("--repair 401", "--repair"),
        ("--repeat 0", "--repeat"),
        ("--repeat 1.5", "number of passes"),
        ("--repeat", "fill the disk"),
        ("--repair 25 --low-latency", "whole file first"),
    ],
)
def test_bad_options_are_named(options, message, cli):
    Path("file").write_bytes(A)
    status, _, errors = cli("tx", "file", "sent.cf32", *options.split())
    assert status == 2 and message in errors and os.listdir() == ["file"]
