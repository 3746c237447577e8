# SPDX-License-Identifier: GPL-3.0-or-later
import itertools
import math

import numpy as np
import pytest
from gnuradio.pdm.matchers import METHODS


def best_composition_db(n, k):
    """By trying every composition of 4 amplitudes that has 2^k words or more."""
    entries = []
    for counts in itertools.product(range(n + 1), repeat=3):
        if sum(counts) <= n:
            counts = (*counts, n - sum(counts))
            words = math.factorial(n) // math.prod(map(math.factorial, counts))
            if words >= 2**k:
                entries.append(np.dot(counts, [1, 9, 25, 49]) / n)
    return 10 * np.log10((4 ** (k / n + 1) - 1) / 3 / min(entries))


def test_the_command_gives_the_gain_of_every_matcher(cli, tmp_path):
    words = "matchers --bits 3 --entropy 1.5 --lengths 4,32,512 --plot gains.svg"
    status, out, _ = cli(*words.split())
    title, _, _, *lines = out.splitlines()
    table = {name.strip(): own for name, *own in (line.rsplit(maxsplit=3) for line in lines)}
    assert status == 0 and all(name in (tmp_path / "gains.svg").read_text() for name in table)
    assert {name.split(",")[0] for name in table} == set(METHODS) - {"uniform"}
    assert table["ccdm"][0] == "-"
    assert float(table["ccdm"][1]) == pytest.approx(best_composition_db(32, 48), abs=0.1)
    limit_db = float(title.split()[-1])
    assert all(float(own[1]) < float(own[2]) < limit_db for own in table.values())
    assert cli("matchers", "--entropy", "9")[0] == 2
