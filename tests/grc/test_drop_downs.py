# SPDX-License-Identifier: GPL-3.0-or-later
"""The drop-downs of codes and matchers follow the package's lists."""

import subprocess
import sys
from pathlib import Path

import yaml
from gnuradio import pdm

ROOT = Path(__file__).parents[2]


def update(*args):
    command = [sys.executable, ROOT / "tools" / "update_drop_downs.py", *args]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def test_the_drop_downs_are_current():
    result = update("--check")
    assert result.returncode == 0, f"{result.stdout}run ./run python tools/update_drop_downs.py"


def test_a_stale_drop_down_is_found_and_rewritten(tmp_path):
    path = tmp_path / "link.block.yml"
    current = (ROOT / "grc" / "pdm_variable_link.block.yml").read_text()
    path.write_text(current.replace("wifi-648-1/2,", "").replace("[pdm, ", "["))
    assert update("--check", tmp_path).returncode == 1
    assert update(tmp_path).returncode == 0
    assert path.read_text() == current
    options = {p["id"]: p.get("options") for p in yaml.safe_load(current)["parameters"]}
    assert options["matcher"] == list(pdm.matchers.METHODS)
    assert {"auto", "dvbs2x-64800-13/45", "nr-bg1-z384-8/9"} < set(options["code"])
