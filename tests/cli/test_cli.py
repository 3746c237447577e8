# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import os
from pathlib import Path

import pytest
from flowgraphs import random_bytes
from gnuradio import pdm


@pytest.mark.parametrize("size", [0, 50000])
def test_demo(size, cli):
    Path("file").write_bytes(random_bytes(size))
    status, out, _ = cli("demo", "file")
    assert status == 0 and f"all {size} bytes are identical" in out and pdm.simd_target() in out


def test_demo_fails_under_the_limit(cli):
    Path("file").write_bytes(random_bytes(9000))
    status, out, _ = cli("demo", "file", "--snr", 27)
    assert status == 1 and "FAILED" in out


def test_design_prints_plots_and_saves(cli, three_channels):
    Path("gains.csv").write_text("Gain\n2\n1,3\n0,6\n")
    for channel in ("--gains", "2,1.3,0.6"), ("--gains", "gains.csv"), ("--channel", "gains.csv"):
        words = "design --rate 3.09 --code GHN-5184-5/6 --bits 5,4,3 -o link.json --plot link.png"
        status, out, _ = cli(*words.split(), *channel)
        assert status == 0 and pdm.Link.load("link.json") == three_channels
    assert "1024-QAM" in out and "17.53 dB" in out and os.path.getsize("link.png") > 10000
    assert cli("design", "--link", "link.json")[1] == out[out.index("\nlink ") + 1 :]


def test_codes(cli):
    rows = {line.split()[0]: line for line in cli("codes")[1].splitlines() if line}
    assert "64-ASK" in rows["ghn-5184-5/6"] and "256-ASK" in rows["dvbs2-64800-9/10"]
    assert "9600" in cli("codes", "nr-bg1-z384-22/25")[1]


def test_paper(cli):
    status, out, _ = cli("paper", "--errors", 2, "--decoder", "layered")
    values = {
        row["quantity"]: row
        for row in csv.DictReader(Path("paper-results/values.csv").read_text().splitlines())
    }
    assert (
        status == 0 and "Table III" in out and len(list(Path("paper-results").glob("*.png"))) == 6
    )
    assert float(values["PDM, 3 shaped"]["ours"]) == pytest.approx(
        float(values["PDM, 3 shaped"]["published"]), abs=0.01
    )
    assert float(values["PDM, 3 shaped, FER 0.01"]["ours"]) == pytest.approx(28.21, abs=0.1)


@pytest.mark.parametrize(
    "words, message",
    [
        ("demo missing", "missing: No such file"),
        ("demo .", "Is a directory"),
        ("design", "--rate"),
        ("design --rate 9", "too high"),
        ("design --rate 3 --gains 1,x", "--gains takes numbers"),
        ("design --rate 3 --gains -1,2", "negative"),
        ("design --rate 3 --gains missing.csv", "No such file"),
        ("design --rate 3 --channel kept", "--unit"),
        ("design --rate 3 --gains kept -o kept", "named twice"),
        ("design --rate 3 -o no/link.json", "does not exist"),
        ("design --rate 3 -o kept --plot plot.doc", ".png"),
        ("design --rate 8 -o kept", "too high"),
        ("design --link kept", "not valid JSON"),
        ("simulate", "--link"),
        ("simulate --rate 3 --snr 5:1:1", "FROM:TO:STEP"),
        ("simulate --rate 3 -o kept", "not valid JSON"),
        ("codes nothing", "unknown code"),
        ("tx kept", "RECORDING"),
        ("tx kept out.cf32 --fft-size 100", "multiple of 16"),
        ("tx kept --device hackrf --frequency 1e6", "driver="),
        ("rx missing kept", "does not exist"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(words, message, cli):
    Path("kept").write_text("2\n1\n")
    status, _, errors = cli(*words.split())
    assert status == 2 and message in errors
    assert os.listdir() == ["kept"] and Path("kept").read_text() == "2\n1\n"


@pytest.mark.parametrize(
    "command", ["demo", "design", "simulate", "paper", "codes", "tx", "rx", "sound", "doctor"]
)
def test_help_has_examples(command, cli, capfd):
    with pytest.raises(SystemExit):
        cli(command, "--help")
    assert f"examples:\n  gr-pdm {command}" in capfd.readouterr().out


def test_the_citation_file_has_this_version():
    text = (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert f"version: {json.dumps(pdm.__version__)}" in text


def test_a_recording_that_its_rounding_would_ruin_is_refused(cli):
    Path("file").write_bytes(random_bytes(20_000))
    status, _, error = cli("tx", "file", "air.cs8", "--backoff", 42)
    assert status == 2 and "rounding to cs8" in error and not Path("air.cs8").exists()
    status, _, warning = cli("tx", "file", "air.cs8", "--backoff", 37)
    assert status == 0 and "rounding to cs8" in warning
    assert cli("rx", "air.cs8", "copy")[0] == 0
