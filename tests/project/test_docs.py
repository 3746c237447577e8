# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's code runs, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def code_of(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if code_of(p, language)], ids=lambda p: p.name
    )


@pages_with("python")
def test_the_python_runs(page, tmp_path):
    subprocess.run([sys.executable, "-c", code_of(page, "python")], cwd=tmp_path, check=True)


@pages_with("sh")
def test_the_commands_run(page, tmp_path):
    script = 'gr-pdm() { "$PYTHON" -m gnuradio.pdm "$@"; }\n' + code_of(page, "sh")
    subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=os.environ | {"PYTHON": sys.executable},
        check=True,
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_readme_lists_the_page(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()
