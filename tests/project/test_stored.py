# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with a release opens in every later one. Never change a fixture; add one."""

import os
import subprocess
import zlib
from pathlib import Path

import flowgraphs
import golden
import numpy as np
import pytest
from gnuradio import pdm

each_link = pytest.mark.parametrize("path", golden.LINKS, ids=lambda p: f"{p.parts[-3]}-{p.stem}")


def stored(pattern):
    return pytest.mark.parametrize(
        "path", sorted(golden.FIXTURES.glob(f"*/{pattern}")), ids=lambda p: p.name
    )


@pytest.mark.native
@each_link
def test_a_link_sends_its_golden_vector_on_every_target(path, each_target):
    link = pdm.Link.load(path)
    bits = golden.data_of(link)
    x = link.transmit(bits)
    assert {"id": link.id, "symbols": zlib.crc32(x)} == golden.pinned(path)
    assert np.array_equal(link.receive(x * link.gains[link.slot_channel], 1e-7).bits, bits)


@pytest.mark.native
@each_link
def test_every_target_receives_the_same(path, each_target):
    link = pdm.Link.load(path)
    here = golden.receiver_digests(link)
    pdm.set_simd_target()
    assert here == golden.receiver_digests(link)


def test_the_checker_for_cross_builds_passes_and_can_fail():
    def check(text):
        checker = os.environ["PDM_BUILD"] + "/tests/native/golden_check"
        return subprocess.run([checker], input=text, text=True, capture_output=True).returncode

    cases = golden.cases()
    assert (check(cases), check(cases.rsplit(" ", 1)[0] + " 0")) == (0, 1)


@stored("*.sigmf-meta")
def test_a_recording_opens(path, cli):
    assert cli("rx", path, "copy")[0] == 0
    assert Path("copy").read_bytes() == path.with_name("message.txt").read_bytes()


@stored("*.cf32")
def test_the_default_signal_does_not_change(path, cli):
    test_a_recording_opens(path, cli)
    old, message = np.fromfile(path, np.complex64), Path("copy").read_bytes()
    plain, windowed = (
        flowgraphs.run(message, pdm.ofdm_tx(window=window), out=np.complex64).data
        for window in (0, None)
    )
    assert np.allclose(plain, old, atol=1e-5)
    # The window touches only the 8 samples around each boundary between symbols.
    boundaries = np.r_[0, np.arange(544, len(old), 288)]
    changed = np.flatnonzero(abs(windowed - old) > 1e-5)
    assert abs(changed[:, None] - boundaries).min(axis=1).max() <= 8


@stored("simulation.json")
def test_a_simulation_opens_and_resumes(path, tmp_path):
    old = pdm.Simulation.load(path)
    (tmp_path / "run.json").write_bytes(path.read_bytes())
    more = pdm.simulate(old.link, [0, 1], max_errors=6, path=tmp_path / "run.json")
    assert all(
        new.frames > point.frames > 0 for new, point in zip(more.points, old.points, strict=True)
    )


@stored("channels/*")
def test_a_channel_file_opens(path):
    assert pdm.read_channel(path).is_snr


@stored("*.grc")
def test_a_flowgraph_compiles(path, tmp_path):
    subprocess.run(["grcc", "-o", tmp_path, path], check=True, capture_output=True)
    assert "pdm.design(" in next(tmp_path.glob("*.py")).read_text()
