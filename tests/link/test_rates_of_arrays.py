# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.pdm import rates


def test_maxwell_boltzmann_has_the_entropy_and_the_form():
    entropies = [0.01, 1.5, 2.99, 3]
    p = rates.maxwell_boltzmann(8, entropies)
    assert -np.sum(p * np.log2(p + 1e-300), axis=1) == pytest.approx(entropies, abs=1e-9)
    slopes = np.diff(np.log(p[1])) / np.diff(np.arange(1, 16, 2) ** 2)
    assert slopes == pytest.approx(slopes[0]) and slopes[0] < 0
    assert rates.maxwell_boltzmann(2, 0) == pytest.approx([1, 0])
    assert rates.bit_metric_snr_db(rates.maxwell_boltzmann(32, 4.1), 4.5) == pytest.approx(
        27.134, abs=0.002
    )


def test_arrays_give_what_each_number_gives():
    snrs, rows, gains = [3.0, 9.0, 15.0], rates.maxwell_boltzmann(4, [[1.0], [1.5]]), [2, 1j, 0]
    table = rates.bit_metric_rate(rows, snrs)
    assert np.allclose(table, [[rates.bit_metric_rate(p[0], db) for db in snrs] for p in rows])
    assert rates.bit_metric_snr_db(rows, table) == pytest.approx(np.array([snrs] * 2), abs=1e-3)
    assert rates.capacity(rates.to_db([3, 15])) == pytest.approx([1, 2])
    assert rates.from_db([0, 20]) == pytest.approx([1, 100])
    assert rates.energy([[1, 0], [0.5, 0.5]]).tolist() == [1, 5]
    filled = rates.waterfilling(gains, snrs)
    assert np.allclose(filled, [rates.waterfilling(gains, db) for db in snrs])
    assert rates.waterfilling_snr_db(gains, filled.mean(axis=1)) == pytest.approx(snrs)
    assert type(rates.capacity(3)) is type(rates.waterfilling_snr_db(gains, 1)) is float


@pytest.mark.parametrize(
    "words, attempt",
    [
        ("^entropy is 5.* H / 2 - 1", lambda: rates.maxwell_boltzmann(4, 5)),
        ("^amplitudes ", lambda: rates.maxwell_boltzmann(0, 1)),
        ("^distribution holds -1", lambda: rates.bit_metric_rate([2, -1], 3)),
        ("^distribution .* not to 3", lambda: rates.bit_metric_rate([2, 1], 3)),
        ("^distribution .* not 3", lambda: rates.bit_metric_rate([0.5, 0.3, 0.2], 3)),
        ("^snr_db has shape", lambda: rates.bit_metric_rate([[1, 0]] * 2, [1, 2, 3])),
        ("^snr_db ", lambda: rates.capacity("3")),
        ("^rate is 2;", lambda: rates.bit_metric_snr_db([0.5, 0.5], [1, 2])),
        ("^gains ", lambda: rates.waterfilling([0, 0], 3)),
    ],
)
def test_a_wrong_argument_is_named(words, attempt):
    with pytest.raises((TypeError, ValueError), match=words):
        attempt()
