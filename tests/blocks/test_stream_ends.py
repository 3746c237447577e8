# SPDX-License-Identifier: GPL-3.0-or-later
"""A stream of any length comes out whole, or the loss is reported."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import random_bytes, run
from gnuradio import pdm

pytestmark = pytest.mark.native


def decoder_stages(link):
    return pdm.ldpc_decoder(link), pdm.pdm_decoder(link), pdm.deframer(link)


@pytest.mark.parametrize("size", [0, 5, 1000, 50000])
@pytest.mark.parametrize("fft_size", [64, 256, 2048])
def test_the_carrier_stages_pass_every_byte(size, fft_size):
    link, data = pdm.default_link(), random_bytes(size)
    modem = pdm.carrier_mapper(fft_size=fft_size), pdm.soft_equalizer(link, fft_size=fft_size)
    assert (
        run(data, pdm.pas_tx(link, complex), *modem, *decoder_stages(link)).data.tobytes() == data
    )


@pytest.mark.parametrize(
    "make, dtype",
    [
        (lambda _: pdm.ccdm_encoder(60, 20), np.uint8),
        (lambda _: pdm.ccdm_decoder(60, 20), np.uint8),
        (pdm.pdm_encoder, np.uint8),
        (pdm.ldpc_encoder, np.uint8),
        (pdm.ldpc_decoder, np.float32),
        (pdm.pdm_decoder, np.uint8),
    ],
)
def test_a_stage_says_once_that_part_of_a_frame_is_lost(make, dtype, small_link, capfd):
    assert run(np.ones(7, dtype), make(small_link)).data.size == 0
    assert "".join(capfd.readouterr()).count("the stream ended 7 items into a frame") == 1


def test_a_link_through_gnu_radios_own_carrier_allocator():
    example = Path(__file__).parents[2] / "examples/carrier_allocator.py"
    assert "all bytes arrived" in subprocess.check_output([sys.executable, example], text=True)
