# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard streams, signals, and what becomes of a file that is replaced."""

import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import random_bytes

DATA = random_bytes(40000)


def start(*words):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-m", "gnuradio.pdm", *words], **pipes)


def run(*words, data=b""):
    with start(*words) as process:
        out, errors = process.communicate(data, timeout=100)
    return process.returncode, out, errors.decode()


def test_payload_and_samples_go_through_the_standard_streams(cli):
    status, samples, errors = run("tx", "-", "/dev/stdout", "--sample-type", "cs16", data=DATA)
    assert status == 0 and f"sent 40000 bytes in {len(samples) // 4} samples" in errors
    status, out, errors = run("rx", "-", "-", "--sample-type", "cs16", data=samples)
    assert (status, out) == (0, DATA) and "received all 40000 bytes" in errors
    assert not os.listdir()
    Path("r.cs16").write_bytes(samples)
    status, out, errors = cli("sound", "r.cs16", "-")
    assert status == 0 and "192 carriers" in errors
    assert len([line for line in out.splitlines() if line.lstrip("-")[0].isdigit()]) == 192


def test_a_pipe_gets_nothing_after_a_gap(cli):
    text = b"".join(b"%d\n" % n for n in range(9000))
    Path("file").write_bytes(text)
    cli("tx", "file", "r.cf32")
    samples = np.fromfile("r.cf32", np.complex64)
    samples[50000:56000] = 0
    samples.tofile("r.cf32")
    status, out, errors = cli("rx", "r.cf32", "-")
    assert status == 1 and text.startswith(out.encode()) and f"\n  {len(out)}-" in errors


def test_rx_ends_with_the_file_although_its_pipe_stays_open(cli):
    Path("file").write_bytes(DATA)
    cli("tx", "file", "r.cu8")
    samples = Path("r.cu8").read_bytes() + b"\x80" * 2000
    with start("rx", "-", "copy", "--sample-type", "cu8") as process:
        for at in range(0, len(samples), 4097):  # pieces that split samples
            os.write(process.stdin.fileno(), samples[at : at + 4097])
        assert process.wait(100) == 0
    assert Path("copy").read_bytes() == DATA


@pytest.mark.parametrize(
    "words, number",
    [
        ("tx - kept.sigmf", signal.SIGTERM),
        ("tx - kept", signal.SIGHUP),
        ("rx - kept.sigmf --sample-type cs8", signal.SIGTERM),
    ],
)
def test_a_signal_leaves_nothing_behind(words, number, cli):
    Path("kept.sigmf").write_text("old")
    with start(*words.split()) as process:
        # More than a pipe holds, so the flowgraph is running when this returns.
        process.stdin.write(bytes(200_000))
        process.stdin.flush()
        assert len(os.listdir()) > 1
        process.send_signal(number)
        assert process.wait(100) == 128 + number
    assert os.listdir() == ["kept.sigmf"] and Path("kept.sigmf").read_text() == "old"


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_that_is_replaced_keeps_its_mode(mode, cli):
    names = "r.sigmf-data", "r.sigmf-meta", "r.wav", "copy", "channel.csv"
    for name in "file", *names:
        Path(name).write_text(name)
        os.chmod(name, mode)
    for words in "tx file r", "tx file r.wav", "rx r copy", "sound r channel.csv":
        assert cli(*words.split())[0] == 0
    for name in names:
        assert Path(name).read_bytes() != name.encode()
        assert stat.S_IMODE(os.stat(name).st_mode) == mode


@pytest.mark.parametrize("options", ["--sample-type cs8", "", "--preset cable --wav"])
def test_low_latency_holds_back_no_byte(options):
    """Each piece must come out before the next goes in."""
    with start("tx", "-", "-", "--low-latency", *options.split()) as tx:
        words = [sys.executable, "-m", "gnuradio.pdm", "rx", "-", "-"]
        words += options.removesuffix("--wav").split()
        with subprocess.Popen(words, stdin=tx.stdout, stdout=subprocess.PIPE) as rx:
            pieces = [DATA[:n] for n in (160, 1, 1171, 2, 10539, 3000)]
            for piece in pieces:
                os.write(tx.stdin.fileno(), piece)
                assert rx.stdout.read(len(piece)) == piece
            tx.stdin.close()
            assert (rx.stdout.read(), rx.wait(100), tx.wait(100)) == (b"", 0, 0)


def test_skip_gaps_gives_a_pipe_what_follows_a_gap(cli):
    text = b"".join(b"%d\n" % n for n in range(9000))
    Path("file").write_bytes(text)
    cli("tx", "file", "r.cf32")
    np.fromfile("r.cf32", np.complex64)[5000:].tofile("r.cf32")
    status, out, errors = cli("rx", "r.cf32", "-", "--skip-gaps")
    assert (status, out.encode()) == (1, text[9 * 1171 :]) and "  0-10538\n" in errors


def test_options_may_stand_between_the_names(cli):
    Path("file").write_bytes(DATA)
    assert cli("tx", "file", "--repair", 25, "r.cs8")[0] == 0
    assert cli("rx", "r.cs8", "--threads", 1, "copy")[0] == 0 and Path("copy").read_bytes() == DATA
    with pytest.raises(SystemExit):
        cli("rx", "r.cs8", "copy", "--threads", 1, "third")


def test_rx_waits_for_a_second_pass_but_not_for_ever(cli):
    Path("file").write_bytes(DATA)
    cli("tx", "file", "r.cs8")
    samples = Path("r.cs8").read_bytes()
    for heard, status in (samples[9000:] + samples[:90000], 0), (samples[9000:], 1):
        with start("rx", "-", "copy", "--sample-type", "cs8") as process:
            process.stdin.write(heard)
            process.stdin.flush()
            assert process.wait(100) == status
    assert Path("copy").read_bytes() == DATA and Path("copy.partial").exists()
