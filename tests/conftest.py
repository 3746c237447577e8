# SPDX-License-Identifier: GPL-3.0-or-later
import ctypes
import os

import hypothesis
import numpy as np
import pytest
from gnuradio import pdm

hypothesis.settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=15 if os.environ.get("PDM_SANITIZED") else 60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(params=pdm.simd_targets())
def each_target(request):
    pdm.set_simd_target(request.param)
    assert pdm.simd_target() == request.param
    yield request.param
    pdm.set_simd_target()


@pytest.fixture(scope="session")
def paper_link():
    return pdm.design(rate=4.5, code="dvbs2-64800-9/10", bits=6, shaped_levels=3)


@pytest.fixture(scope="session")
def three_channels():
    return pdm.design(rate=3.09, code="ghn-5184-5/6", gains=[2.0, 1.3, 0.6], bits=[5, 4, 3])


@pytest.fixture(scope="session")
def small_link():
    return pdm.design(rate=3.0, code="ghn-1152-5/6", bits=4)


@pytest.fixture(scope="session")
def part():
    """Calls a function of tests/native/*_parts.cc on arrays, integers and floats."""
    library = ctypes.CDLL(os.environ["PDM_BUILD"] + "/tests/native/libparts.so")

    def as_c(value):
        if isinstance(value, np.ndarray):
            assert value.flags.c_contiguous
            return ctypes.c_void_p(value.ctypes.data)
        return ctypes.c_double(value) if isinstance(value, float) else ctypes.c_long(value)

    def call(name, *arguments):
        function = getattr(library, "part_" + name)
        function.restype = ctypes.c_double
        return function(*map(as_c, arguments))

    return call


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs `gr-pdm` in an empty folder; gives the exit status, the output and the errors."""
    from gnuradio.pdm.cli import main

    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(list(map(str, words))), *capfd.readouterr())
