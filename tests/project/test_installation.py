# SPDX-License-Identifier: GPL-3.0-or-later
"""What goes wrong between a build and its user. `./run check-install` tries the routes whole."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import pdm
from gnuradio.pdm._extension import core

ROOT = Path(__file__).parents[2]
CLEAN = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "GRC_BLOCKS_PATH")}


def shell(command, folder, **environment):
    result = subprocess.run(
        command, shell=True, cwd=folder, env=CLEAN | environment, capture_output=True, text=True
    )
    return result.returncode, result.stdout + result.stderr


@pytest.fixture
def prefix(tmp_path):
    status, output = shell(
        f"cmake --install '{os.environ['PDM_BUILD']}'", tmp_path, DESTDIR=str(tmp_path)
    )
    assert status == 0, output
    return next(tmp_path.glob("**/bin/gr-pdm")).parents[1]


def test_an_installed_copy_works_away_from_the_checkout(prefix):
    status, output = shell("bin/gr-pdm doctor", prefix)
    assert "ok       instruction set" in output and (status == 0 or "GRC_BLOCKS_PATH=" in output)
    steps = [
        'eval "$(bin/gr-pdm doctor --env)"',
        "bin/gr-pdm doctor",
        "bin/gr-pdm demo bin/gr-pdm",
        "grcc -o . share/gnuradio/examples/pdm/03_stages.grc",
        "bin/gr-pdm tx bin/gr-pdm burst",
    ]
    status, output = shell(" && ".join(steps), prefix)
    assert status == 0 and f"GRC blocks: {prefix}" in output, output
    installed = {path.name for path in prefix.glob("share/gnuradio/grc/blocks/*")}
    assert installed == {path.name for path in ROOT.glob("grc/*")}


def test_uninstall_leaves_nothing(prefix, tmp_path):
    assert shell("bin/gr-pdm --version", prefix) == (0, f"gr-pdm {pdm.__version__}\n")
    manifest = os.environ["PDM_BUILD"] + "/install_manifest.txt"
    shell(
        f"cmake -D manifest='{manifest}' -P '{ROOT}/cmake/uninstall.cmake'",
        prefix,
        DESTDIR=str(tmp_path),
    )
    assert not list(prefix.glob("**/*pdm*"))


def test_the_wrong_pybind11_fails_the_build_and_the_import_with_the_cure(prefix):
    (extension,) = prefix.glob("**/pdm_python*.so")
    extension.write_bytes(
        re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>0", extension.read_bytes())
    )
    for command in "bin/gr-pdm demo", "bin/gr-pdm doctor", f"bin/gr-pdm doctor --abi {extension}":
        status, output = shell(command, prefix)
        assert status != 0 and "distribution's pybind11-dev" in output and "Traceback" not in output


@pytest.mark.skipif(core.supports_numpy_2, reason="this build takes either NumPy")
def test_the_wrong_numpy_fails_the_import_with_the_cure():
    script = "import numpy; numpy.__version__ = '2.1.0'; from gnuradio import pdm"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (
        result.returncode != 0
        and "NumPy 2.1.0" in result.stderr
        and "pip uninstall numpy" in result.stderr
    )


def test_a_comment_in_a_header_does_not_stop_the_build(tmp_path):
    shutil.copytree(ROOT, tmp_path / "source", ignore=shutil.ignore_patterns("build", ".*"))
    for header in tmp_path.glob("source/include/gnuradio/pdm/*.h"):
        header.write_text(header.read_text() + "// A remark.\n")
    target = "lib/CMakeFiles/pdm_core.dir/link/framing.cc.o"
    status, output = shell(f"cmake -S source -B out -G Ninja && ninja -C out {target}", tmp_path)
    assert status == 0, output


def test_the_stubs_name_all_of_the_extension():
    stubs = (ROOT / "python/pdm/pdm_python.pyi").read_text()
    declared = set(re.findall(r"^(?:class |def )?([a-zA-Z]\w+)[(:]", stubs, re.MULTILINE))
    assert declared == {name for name in dir(core) if not name.startswith("_")}
