# SPDX-License-Identifier: GPL-3.0-or-later
"""rx never passes a wrong file, and names the likely cause of a loss."""

import hashlib
import os
from pathlib import Path

import air
import numpy as np
import pytest
from flowgraphs import random_bytes
from gnuradio import pdm
from gnuradio.pdm.modem import marks
from scipy import signal

SHAPE, PAYLOAD = pdm.OfdmFormat(), pdm.default_link().payload_bytes
BURST_SYMBOLS = 32
FRAMES = 2 * BURST_SYMBOLS * 192 // pdm.default_link().slots
A, B = random_bytes(4 * FRAMES * PAYLOAD, 1), random_bytes(4 * FRAMES * PAYLOAD, 2)


def sent(cli, data):
    Path("file").write_bytes(data)
    assert cli("tx", "file", "sent.cf32", "--burst-symbols", BURST_SYMBOLS)[0] == 0
    return np.fromfile("sent.cf32", np.complex64)


def unmarked(data, **options):
    return air.transmit(data, None, SHAPE, burst_symbols=BURST_SYMBOLS, **options).data


def hear(cli, *pieces):
    np.concatenate(pieces).astype(np.complex64).tofile("heard.cf32")
    for old in Path().glob("copy*"):
        old.unlink()
    return cli("rx", "heard.cf32", "copy")


@pytest.fixture(scope="module")
def burst():
    """The samples in a full burst."""
    return len(unmarked(A[: 2 * FRAMES * PAYLOAD + 1])) - len(unmarked(A[: FRAMES * PAYLOAD + 1]))


@pytest.mark.parametrize("tail", [0, 77], ids=["empty last frame", "short last frame"])
@pytest.mark.parametrize("bursts", [1, 3, 4])
def test_the_start_of_one_file_and_the_end_of_another(tail, bursts, cli, burst):
    """The join is seamless: the frames' numbers and the timing both carry on."""
    a, b = sent(cli, A + bytes(500)), sent(cli, B + bytes(tail))
    status, out, errors = hear(cli, a[: bursts * burst], b[bursts * burst :])
    assert status == 1 and "received all" not in out and not Path("copy").exists()
    assert Path("copy.partial").read_bytes() == A[: bursts * FRAMES * PAYLOAD]
    assert f"{bursts * FRAMES * PAYLOAD}-end" in errors


def test_a_partial_file_holds_nothing_of_another(cli, burst, rng):
    a, b = sent(cli, A), sent(cli, B)
    for cut, resume in rng.integers(burst, 4 * burst, (8, 2)):
        assert hear(cli, a[:cut], np.zeros(3000), b[resume:])[0] == 1
        kept = np.frombuffer(Path("copy.partial").read_bytes(), np.uint8)
        assert np.all((kept == np.frombuffer(A, np.uint8)[: len(kept)]) | (kept == 0))


def test_two_passes_of_one_file_may_be_joined(cli, burst):
    a = sent(cli, A)
    assert hear(cli, a[: 2 * burst], np.zeros(5000), sent(cli, A)[2 * burst :])[0] == 0
    assert Path("copy").read_bytes() == A


def test_piped_data_is_marked_too(cli, burst):
    def piped(data):
        reader, writer = os.pipe()
        os.write(writer, data)
        os.close(writer)
        cli("tx", f"/dev/fd/{reader}", "piped.cf32", "--burst-symbols", BURST_SYMBOLS)
        os.close(reader)
        return np.fromfile("piped.cf32", np.complex64)

    a, b = piped(A), piped(B)
    assert hear(cli, a)[0] == 0 and hear(cli, a[:burst], b[burst:])[0] == 1


def test_the_mark_is_the_checksum_and_no_byte_is_added(cli):
    heard = air.receive(sent(cli, A), None, SHAPE)
    expected = 2**31 + int(hashlib.sha256(A).hexdigest()[:8], 16) // 2
    assert heard.data.tobytes() == A and heard.messages["report"][0]["sequence"] == expected
    status, _, errors = hear(cli, unmarked(B, first_burst=expected))
    assert status == 1 and "checksum" in errors and not Path("copy").exists()


def test_the_numbers_of_the_bursts_may_wrap(cli, monkeypatch):
    monkeypatch.setattr(marks, "mark_of_digest", lambda _: 2**32 - 2)
    assert hear(cli, sent(cli, A))[0] == 0 and Path("copy").read_bytes() == A


def test_an_unmarked_transmission_is_taken_only_in_one_piece(cli, burst):
    a, b = unmarked(A), unmarked(B)
    status, _, errors = hear(cli, air.channel(a, SHAPE, 20, air.ECHOES, ppm=40))
    assert status == 0 and Path("copy").read_bytes() == A and "did not mark" in errors
    status, _, errors = hear(cli, a[: 2 * burst], b[2 * burst - 900 :])
    assert status == 1 and "two files" in errors and not Path("copy").exists()


@pytest.mark.parametrize(
    "harm, cause",
    [
        (lambda x: signal.resample_poly(x, 128, 125), "1.02"),
        (lambda x: signal.resample_poly(x, 6, 5), "sample rate"),
        (lambda x: np.delete(x, np.s_[12000:12100]), "dropped"),
        (lambda x: np.clip(x.view(np.float32) * 8, -1, 1).view(np.complex64), "clipped"),
        (lambda x: air.channel(x, SHAPE, 8), "the link needs"),
    ],
    ids=["2.048 for 2", "2.4 for 2", "drop", "clipping", "noise"],
)
def test_the_likely_cause_is_named(harm, cause, cli):
    status, _, errors = hear(cli, harm(air.channel(sent(cli, A + B), SHAPE, 40)))
    assert status == 1 and cause in errors
    assert ("the link needs" in errors) == (cause == "the link needs")


def test_a_stored_recording_with_a_mark_opens(cli):
    stored = Path(__file__).parents[1] / "fixtures/0.2/marked.cs8"
    status, _, errors = cli("rx", stored, "copy")
    assert (status, errors) == (0, "") and Path("copy").read_bytes() == bytes(range(256)) * 4
