# SPDX-License-Identifier: GPL-3.0-or-later
"""Files with 25% of repair data that lose 12% of their bursts: the odds, and 10 MB on trial."""

import contextlib
import io
import os
import tempfile
from pathlib import Path

import losses
import numpy as np
from gnuradio import pdm
from gnuradio.pdm.cli import main
from gnuradio.pdm.modem import bursts


def odds():
    print("  bytes   bursts  one run  12% at random  each with 12%  the best code")
    for size in 10**3, 10**5, 10**6, 3 * 10**6, 10**7, 10**9:
        each = losses.Odds(size, pdm.default_link())
        print(
            f"  {size:.0e} {each.bursts:8} {each.of_a_run():8} {each.of_a_random_share():14.0e} "
            f"{each.of_independent_losses():14.1e} {each.of_the_best_code():14.1e}"
        )


def gr_pdm(words):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        return main(words.split())


def trials(rng):
    data, link = rng.bytes(10**7), pdm.default_link()
    Path("file").write_bytes(data)
    gr_pdm("tx file sent.cs8 --repair 25")
    sent, facts = np.fromfile("sent.cs8", np.int16), losses.Odds(len(data), link)
    length = bursts.samples_in_burst(link, pdm.OfdmFormat(), facts.plan.burst_frames)
    for pattern in losses.PATTERNS:
        lost = np.repeat(losses.lost_bursts(pattern, facts.bursts, rng), length)[: len(sent)]
        (sent * ~lost).tofile("heard.cs8")
        whole = gr_pdm("rx heard.cs8 copy") == 0 and Path("copy").read_bytes() == data
        print(
            f"  {pattern}: {lost.mean():.1%} of the samples lost; {'whole' if whole else 'FAILED'}"
        )


def run():
    odds()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        trials(np.random.default_rng(int(os.environ["PDM_MEASURE_SEED"])))
