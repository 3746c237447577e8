# SPDX-License-Identifier: GPL-3.0-or-later
"""tx, rx and sound, on recordings."""

import json
import os
import re
from pathlib import Path

import air
import numpy as np
import pytest
import sigmf
from flowgraphs import random_bytes
from gnuradio import pdm

SHAPE = pdm.OfdmFormat()
DATA = random_bytes(60000)


@pytest.fixture
def samples(cli):
    Path("file").write_bytes(DATA)
    assert cli("tx", "file", "sent.cf32")[0] == 0
    return np.fromfile("sent.cf32", np.complex64)


@pytest.mark.parametrize("name", ["r", "r.sigmf-meta", "r.sigmf-data", "r.sigmf", "r.cf32"])
@pytest.mark.parametrize(
    "size, options", [(0, ""), (30000, "--fft-size 128 --carriers -40:-2,2:50"), (9, "--dmt")]
)
def test_a_file_goes_through_a_recording(name, size, options, cli):
    Path("file").write_bytes(DATA[:size])
    assert cli("tx", "file", name, "--frequency", 433.92e6, *options.split())[0] == 0
    assert cli("rx", name, "copy", *options.split() * name.endswith("cf32"))[0] == 0
    assert Path("copy").read_bytes() == DATA[:size]
    assert not [entry for entry in os.listdir() if entry.startswith(".")]
    if not name.endswith("cf32"):
        recording = sigmf.fromfile(name)
        recording.validate()
        assert recording.get_captures()[0]["core:frequency"] == 433.92e6 and len(recording) > 1000


@pytest.mark.parametrize(
    "datatype, part, full, zero",
    [
        ("ci16_le", "<i2", 32767, 0),
        ("ci16_be", ">i2", 32767, 0),
        ("ci8", "i1", 127, 0),
        ("cu8", "u1", 127, 127.5),
        ("cf64_le", "<f8", 1e3, 0),
    ],
)
def test_the_sample_types_of_other_recorders(datatype, part, full, zero, cli, samples):
    y = air.channel(samples, SHAPE, 20, cfo=1.2, delay=50).view(np.float32)
    np.rint(y * full + zero).astype(part).tofile("other.sigmf-data")
    recording = sigmf.SigMFFile(
        data_file="other.sigmf-data", global_info={"core:datatype": datatype}
    )
    recording.add_capture(0)
    recording.tofile("other.sigmf-meta")
    assert cli("rx", "other", "copy")[0] == 0 and Path("copy").read_bytes() == DATA


def test_missing_frames_are_listed_and_the_rest_is_kept(cli, samples):
    Path("copy").write_text("old")
    samples[50000:56000] = 0
    samples.tofile("holed.cf32")
    samples[:150000].tofile("cut.cf32")
    for name, partial, open_ended in (
        ("holed.cf32", "copy.partial", False),
        ("cut.cf32", "copy.partial-2", True),
    ):
        status, _, errors = cli("rx", name, "copy")
        ranges = [line.split()[0].split("-") for line in errors.split("ranges:\n")[1].splitlines()]
        assert status == 1 and partial in errors and Path("copy").read_text() == "old"
        assert len(ranges) == 1 + open_ended and (ranges[-1][1] == "end") == open_ended
        expected = bytearray(DATA[: int(ranges[-1][0])] if open_ended else DATA)
        first, last = map(int, ranges[0])
        expected[first : last + 1] = bytes(last + 1 - first)
        assert Path(partial).read_bytes() == expected and last - first < 5000


def test_two_transmissions_are_not_mixed(cli, samples):
    Path("other").write_bytes(DATA[::-1])
    cli("tx", "other", "other.cf32")
    other = np.fromfile("other.cf32", np.complex64)
    np.r_[samples, other].tofile("both.cf32")
    np.r_[samples[:100000], other].tofile("cut.cf32")
    assert cli("rx", "both.cf32", "copy")[0] == 0 and Path("copy").read_bytes() == DATA
    status, _, errors = cli("rx", "cut.cf32", "cut")
    assert status == 1 and "more transmissions" in errors
    assert DATA.startswith(Path("cut.partial").read_bytes())


def test_the_wrong_link_and_plain_noise_are_explained(cli, samples, small_link):
    small_link.save("link.json")
    status, _, errors = cli("rx", "sent.cf32", "copy", "--link", "link.json")
    assert status == 1 and f"unknown link (id {pdm.default_link().id:08x})" in errors
    air.channel(0 * samples, SHAPE, 0).tofile("noise.cf32")
    status, out, _ = cli("rx", "noise.cf32", "copy")
    assert status == 1 and "no burst was found" in out and not list(Path().glob("*copy*"))
    assert cli("sound", "noise.cf32", "channel.csv")[0] == 1


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"core:datatype": "cf16"}, "core:datatype"),
        ({"core:num_channels": 2}, "2 channels"),
        ({"pdm:version": 2}, "newer"),
        ({"pdm:format": {"fft_size": 10**9}}, "fft_size"),
        ({"core:datatype": "rf32_le"}, "--dmt"),
    ],
)
def test_bad_metadata_is_explained(changes, message, cli, samples):
    cli("tx", "file", "r")
    document = json.loads(Path("r.sigmf-meta").read_text())
    Path("r.sigmf-meta").write_text(json.dumps(document | {"global": document["global"] | changes}))
    status, _, errors = cli("rx", "r", "copy")
    assert status == 2 and message in errors


def test_sound_design_send(cli, samples):
    air.channel(samples, SHAPE, 24, air.ECHOES, cfo=0.7).tofile("heard.cf32")
    assert cli("sound", "heard.cf32", "channel.csv")[0] == 0
    measured_db = 20 * np.log10(pdm.read_channel("channel.csv").gains)
    error_db = abs(measured_db - 24 - 20 * np.log10(abs(air.response(air.ECHOES, SHAPE))))
    assert error_db.mean() < 0.3 and error_db.max() < 2
    assert cli("design", "--channel", "channel.csv", "-o", "link.json")[0] == 0
    assert pdm.Link.load("link.json").rate > 3.3
    assert cli("tx", "file", "fast.cf32", "--link", "link.json")[0] == 0
    air.channel(np.fromfile("fast.cf32", np.complex64), SHAPE, 24, air.ECHOES, seed=1).tofile(
        "y.cf32"
    )
    assert (
        cli("rx", "y.cf32", "copy", "--link", "link.json")[0] == 0
        and Path("copy").read_bytes() == DATA
    )


def test_the_extension_is_declared_and_described(cli):
    Path("file").write_bytes(b"hello")
    cli("tx", "file", "burst.sigmf-meta")
    fields = json.loads(Path("burst.sigmf-meta").read_text())["global"]
    (declared,) = fields["core:extensions"]
    assert {name.split(":")[0] for name in fields} == {"core", declared["name"]}
    # The specification asks for a file of this name.
    page = (Path(__file__).parents[2] / f"docs/{declared['name']}.sigmf-ext.md").read_text()
    assert json.dumps(declared) in page and declared["version"] in page.splitlines()[0]
    ours = [name for name in fields if name.startswith("pdm:")] + list(fields["pdm:format"])
    assert sorted(re.findall(r"^\| `([\w:]+)` \|", page, re.M)) == sorted(ours)
