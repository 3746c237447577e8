# SPDX-License-Identifier: GPL-3.0-or-later
"""This build against release 0.1, in turns: the median of five runs, each the best of three."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from gnuradio import pdm

RELEASE = "cfcbd8e"
ROOT = Path(__file__).parents[2]
# A job, and what it is compared with: a job of the release or of this build.
ROWS = [
    ("receive", "old", "receive"),
    ("receive, near capacity", "old", "receive"),
    ("receive, 192 carriers", "old", "receive, 192 carriers"),
    ("transmit", "old", "transmit"),
    ("transmit, near capacity", "old", "transmit"),
    ("pas_rx", "new", "receive, sustained"),
    ("pas_rx, near capacity", "new", "receive, near capacity, sustained"),
    ("pas_tx", "new", "transmit, sustained"),
    ("pas_tx, near capacity", "new", "transmit, near capacity, sustained"),
    ("ofdm_rx", "old", "ofdm_rx"),
    ("simulate at 29.2 dB", "old", "simulate at 29.2 dB"),
    ("simulate at 28.2 dB", "old", "simulate at 28.2 dB"),
    ("receive, two threads", "new", "receive, one thread"),
    ("ofdm_rx, wall time", "new", "ofdm_rx"),
]


def checkout():
    """The release, from this repository's history, or where PDM_RELEASE says that it is."""
    folder = Path(os.environ.get("PDM_RELEASE", ROOT / "build" / "release-0.1"))
    if not (folder / "run").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE
        )
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def server(*python, **environment):
    command = [*python, "-W", "ignore", Path(__file__).with_name("jobs.py"), pdm.simd_target()]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=os.environ | environment, **pipes)


def ask(process, job):
    print(job, file=process.stdin, flush=True)
    # GNU Radio logs to the same stream.
    return next(float(line.split()[1]) for line in process.stdout if line.startswith("speed"))


def run():
    wanted = os.environ.get("PDM_JOB", "")
    with server(checkout() / "run", "python", PYTHONPATH="") as old, server(sys.executable) as new:
        for job, build, other in (row for row in ROWS if row[0].startswith(wanted)):
            pair = (new, job), (old if build == "old" else new, other)
            turns = [[[ask(*each) for each in pair] for _ in range(3)] for _ in range(5)]
            ours, theirs = np.max(turns, axis=1).T
            unit = "frames/s" if "simulate" in job else "MS/s" if "ofdm" in job else "Mbit/s"
            speed = np.median(ours) / (1 if unit == "frames/s" else 1e6)
            against = f"{other} of 0.1" if build == "old" else other
            print(
                f"  {job:<28}{speed:8.1f} {unit:<9}{np.median(ours / theirs):6.2f} x {against}",
                flush=True,
            )
