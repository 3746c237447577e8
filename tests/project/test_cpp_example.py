# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ example: a link file and the OFDM pair, without Python."""

import json
import os
import subprocess

import golden
import numpy as np
from gnuradio import pdm


def ofdm_pair(*args):
    command = [os.environ["PDM_BUILD"] + "/tests/native/ofdm_pair", *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=100, check=False)
    return done.returncode, done.stdout + done.stderr


def test_it_has_the_default_link():
    status, text = ofdm_pair()
    assert status == 0 and f"link {pdm.default_link().id:x}:" in text and " 0 damaged" in text


def test_it_loads_a_link_of_many_carriers(tmp_path):
    gains = np.linspace(0.5, 1, len(pdm.OfdmFormat().data_carriers))
    link = pdm.design(rate=2.5, code="ghn-5184-5/6", gains=gains, matcher="tree")
    (tmp_path / "link.json").write_bytes(json.dumps(link.to_dict()).encode("utf-16"))
    status, text = ofdm_pair(tmp_path / "link.json", 30)
    assert status == 0 and f"link {link.id:x}:" in text
    assert ofdm_pair(tmp_path / "link.json", 8)[0] == 1


def test_it_names_what_is_wrong(tmp_path):
    path = tmp_path / "link.json"
    assert ofdm_pair(path) == (2, f"{path}: No such file or directory\n")
    assert ofdm_pair(tmp_path) == (2, f"{tmp_path}: Is a directory\n")
    path.write_text(json.dumps(json.loads(golden.LINKS[0].read_text()) | {"codewords": 0}))
    status, text = ofdm_pair(path)
    assert status == 2 and text.startswith(f"{path}: codewords is 0")
