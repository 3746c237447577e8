# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that `design` and `simulate` read and write."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pdm

CHANNELS = Path(__file__).parents[1] / "channels/samples"
MATRIX = Path(__file__).parents[1] / "codes/samples/rows_first.alist"
SMALL = ("--code", "ghn-1152-5/6")


@pytest.mark.parametrize("flag", ["--channel", "--gains"])
def test_design_says_what_it_read(flag, cli):
    status, output, _ = cli(
        "design", flag, CHANNELS / "analyser.csv", "--snr", 25, *SMALL, "-o", "l"
    )
    assert status == 0 and "column 'S21(DB)', line 5 to 8" in output and "gains in dB" in output
    assert "4 channels; gain -12.00 to -3.00 dB" in output
    assert np.allclose(pdm.Link.load("l").gains, [0.708, 0.501, 0.355, 0.251], atol=5e-4)


def test_gains_alone_do_not_set_the_snr(cli):
    status, output, errors = cli("design", "--channel", CHANNELS / "cable.s2p")
    assert status == 2 and "S21" in output and "holds gains" in errors and "--snr" in errors


def test_unused_tones_get_no_bits(cli):
    assert cli("design", "--channel", CHANNELS / "dsl_tones.txt", *SMALL, "-o", "l")[0] == 0
    assert (pdm.Link.load("l").bits > 0).tolist() == [False, False, True, True, True, False]


def test_the_axis_is_asked_for(cli, rng):
    np.save("csi.npy", rng.normal(size=(30, 6, 2)) @ [1, 1j])
    words = "design", "--rate", 2, *SMALL, "--channel", "csi.npy"
    assert "--axis 1" in cli(*words)[2]
    assert "along axis 0" in cli(*words, "--column", 1)[2]
    assert "6 channels" in cli(*words, "--axis", 1)[1]


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_the_link_can_go_to_standard_output(name, cli):
    status, output, errors = cli(
        "design", "--channel", CHANNELS / "aligned_snr.txt", *SMALL, "-o", name
    )
    link = pdm.Link.from_dict(json.loads(output))
    assert status == 0 and f"{link.id:08x}" in errors and "'snr_db'" in errors and not os.listdir()


@pytest.mark.parametrize(
    "words, message",
    [
        ("simulate --rate 3 -o -", "--output takes a file"),
        ("simulate --rate 3 --csv -", "--csv takes a file"),
        ("simulate --rate 3 --plot -", ".png"),
        ("design --rate 3 --plot -", ".png"),
        ("design --rate 3 --punctured last:5", "for a matrix file"),
        ("design --rate 3 --code ghn-1152-5/6 --punctured 1", "for a matrix file"),
        ("design --link l --punctured 1", "--punctured cannot apply"),
        ("design --rate 3 --gains missing.s2p", "No such file"),
    ],
)
def test_what_cannot_be_done_is_refused(words, message, cli):
    status, _, errors = cli(*words.split())
    assert status == 2 and message in errors and not os.listdir()


def test_punctured_columns_reach_the_link_and_the_simulation(cli):
    words = ["--rate", 1, "--code", MATRIX, "--punctured", "last:6"]
    assert "transposed" in cli("design", *words)[2]
    words += ["--alist-order", "rows-first"]
    status, output, _ = cli("design", *words, "-o", "l")
    assert status == 0 and "n = 121, k = 80, 6 columns punctured" in output
    assert list(pdm.Link.load("l").code.punctured) == list(range(115, 121))
    assert cli("simulate", *words, "--snr", 20, "--frames", 5, "--workers", 1, "-o", "r")[0] == 0
    assert pdm.Simulation.load("r").link == pdm.Link.load("l")
