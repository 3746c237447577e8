# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's first experiment with 2 MB, between mock radios that run in real time."""

import contextlib
import re
import tempfile
from pathlib import Path

import mock_radio
from flowgraphs import random_bytes


def carries(photo, transmitter, receiver, timing="real", **options):
    for old in Path().glob("copy.jpg*"):
        old.unlink()
    results = mock_radio.first_experiment(transmitter, receiver, timing, **options)
    if not any(status for status, _ in results) and Path("copy.jpg").read_bytes() == photo:
        return re.search(r"; SNR (\S+ dB)", results[0][1])[1]
    if timing == "real" and re.search("fell behind|overflowed", results[0][1] + results[1][1]):
        return carries(photo, transmitter, receiver, "patient", **options) + "*"
    print(f"{transmitter} to {receiver} failed:\n" + "".join(text for _, text in results))
    return "FAILED"


def run():
    photo = random_bytes(2_000_000)
    # The mocks write the air in the driver's thread, which a disk would hold up.
    memory = "/dev/shm" if Path("/dev/shm").is_dir() else None
    with tempfile.TemporaryDirectory(dir=memory) as folder, contextlib.chdir(folder):
        Path("photo.jpg").write_bytes(photo)
        print("The SNR with which the file arrived whole. A * means that the commands reported a")
        print("host too busy for the driver's queue, and that the radios then waited for it.")
        print("from \\ to " + "".join(f"{name:>10}" for name in mock_radio.RECEIVERS))
        for transmitter in mock_radio.TRANSMITTERS:
            cells = [carries(photo, transmitter, receiver) for receiver in mock_radio.RECEIVERS]
            print(f"{transmitter:10}" + "".join(f"{cell:>10}" for cell in cells), flush=True)

        mock_radio.first_experiment("hackrf", "rtlsdr", "real", listening=["sound"])
        design = re.search(r"^ +gr-pdm (design .*)$", mock_radio.MANUAL.read_text(), re.M)[1]
        mock_radio.start(*design.split()).communicate()
        result = carries(photo, "hackrf", "rtlsdr", extra=["--link", "fitted.json"])
        print(f"hackrf to rtlsdr, after sound and design, with the fitted link: {result}")

        for way, profiles in (
            ("receiver", mock_radio.RECEIVERS),
            ("transmitter", mock_radio.TRANSMITTERS),
        ):
            mock_radio.start("tx", "photo.jpg", "ether", "--sample-type", "cf32").communicate()
            failed = [each for each in profiles if mock_radio.run_example(way, each).returncode]
            print(f"the {way} example runs on {len(profiles) - len(failed)} of {len(profiles)}")
