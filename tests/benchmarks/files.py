# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands tx and rx: their memory for a small and a large file, and a live stream's delay."""

import contextlib
import filecmp
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from .timing import RNG, paper_link

COMMAND = [sys.executable, "-m", "gnuradio.pdm"]
SMALL_MB, LARGE_MB = 20, int(os.environ.get("PDM_BENCH_MB", "200"))
# As 8 kB/s of audio comes from a recorder.
CHUNK_BYTES, CHUNK_SECONDS, CHUNKS = 160, 0.02, 400


# The peak that wait4 reports would include this process's own, from before the exec.
MEASURED = """
import sys, time
from gnuradio.pdm.cli import main
main(sys.argv[1:])
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
open(sys.argv[1] + ".usage", "w").write(f"{int(peak) / 1024} {time.process_time()}")
"""


def send(megabytes, options, lost_bytes):
    """The peak memory and the CPU time of each end. The receiver misses the first samples."""
    with open("file", "wb") as file:
        for _ in range(megabytes):
            file.write(RNG.bytes(10**6))
    signal = ["--link", "link.json", "--sample-type", "cs16"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-c", MEASURED]
    words = [*command, "tx", "file", "-", *signal, *options]
    with subprocess.Popen(words, **pipes) as tx:
        while lost_bytes > 0:
            lost_bytes -= len(os.read(tx.stdout.fileno(), 1 << 16))
        words = [*command, "rx", "-", "copy", *signal]
        with subprocess.Popen(
            words, stdin=tx.stdout, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as rx:
            tx.stdout.close()
            said = rx.stdout.read().decode()
    if not (Path("copy").exists() and filecmp.cmp("file", "copy", shallow=False)):
        raise RuntimeError(f"the file did not arrive:\n{said[-1000:]}")
    os.remove("copy")
    return [tuple(map(float, Path(f"{end}.usage").read_text().split())) for end in ("tx", "rx")]


def memory():
    paper_link().save("link.json")
    # A byte of the file makes 7 bytes of samples with its repair data; 12% of those are lost.
    for name, options, lost in ("plain", [], 0), ("--repair 25", ["--repair", "25"], 850_000):
        small, large = (send(size, options, lost * size) for size in (SMALL_MB, LARGE_MB))
        for end, (before, _), (after, seconds) in zip(("tx", "rx"), small, large, strict=True):
            print(
                f"  {end} {name:<12} peak {before:.0f} MB for {SMALL_MB} MB, {after:.0f} MB for "
                f"{LARGE_MB} MB ({after / before:.2f} x); {LARGE_MB / seconds:.1f} MB a CPU second",
                flush=True,
            )


def delays():
    """From each write into tx to the read of its last byte out of rx, by the wall clock."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    tx = subprocess.Popen(
        [*COMMAND, "tx", "-", "-", "--low-latency"], stdin=subprocess.PIPE, **pipes
    )
    rx = subprocess.Popen([*COMMAND, "rx", "-", "-"], stdin=tx.stdout, **pipes)
    written, read = [], []

    def write():
        start = time.monotonic()
        for chunk in range(CHUNKS):
            time.sleep(max(start + chunk * CHUNK_SECONDS - time.monotonic(), 0))
            written.append(time.monotonic())
            os.write(tx.stdin.fileno(), RNG.bytes(CHUNK_BYTES))
        tx.stdin.close()

    with tx, rx:
        os.write(tx.stdin.fileno(), b"\0")  # both have started once this is through
        rx.stdout.read(1)
        threading.Thread(target=write).start()
        while rx.stdout.read(CHUNK_BYTES):
            read.append(time.monotonic())
    delay_ms = 1000 * (np.array(read) - written)
    print(
        f"  8 kB/s through tx --low-latency and rx: median {np.median(delay_ms):.1f} ms, "
        f"longest {delay_ms.max():.1f} ms"
    )


def run():
    delays()
    with tempfile.TemporaryDirectory(dir=Path("/var/tmp")) as folder, contextlib.chdir(folder):
        memory()
