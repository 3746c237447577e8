# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example opens whole, and does what it says. The helper drive_example.py is the user."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from companion import example_driver

ROOT = Path(__file__).parents[2]
EXAMPLES = sorted(ROOT.glob("examples/*.grc"))


@pytest.fixture(scope="module")
def drive():
    # Qt's offscreen display has 800 by 600 pixels, which at this scale hold 1600 by 1200.
    with example_driver(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="0.5") as function:
        yield function


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_opens_whole_and_works(example, drive, tmp_path):
    log = drive(example, tmp_path)
    assert "Buffer too small" not in log and "Traceback" not in log and "Warning:" not in log, log


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_fits_the_canvas_and_says_what_to_try(example):
    widest_block = 280
    content = yaml.safe_load(example.read_text())
    blocks = [content["options"], *content["blocks"]]
    assert max(block["states"]["coordinate"][0] for block in blocks) + widest_block <= 1600
    assert max(len(block["parameters"].get("comment", "")) for block in blocks) > 40
    assert f"`{example.stem}`" in (ROOT / "docs/blocks.md").read_text()


def test_grcc_compiles_an_example(tmp_path):
    subprocess.run(["grcc", "-o", tmp_path, EXAMPLES[0]], check=True, capture_output=True)
    assert "pdm.link_monitor(link" in (tmp_path / "first_flowgraph.py").read_text()


@pytest.mark.parametrize(
    "name, expected", [("awgn", " 0 damaged"), ("three_channels", "pdm      limit 17.53")]
)
def test_a_script_runs(name, expected):
    assert expected in subprocess.check_output(
        [sys.executable, ROOT / f"examples/{name}.py"], text=True
    )
