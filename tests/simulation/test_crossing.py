# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulation names the SNR of an error rate only where its counts support that."""

import math

import pytest
from gnuradio import pdm
from gnuradio.pdm.simulation.results import Point


def result(link, *points):
    return pdm.Simulation(link, "layered", 50, 0, [Point(*point) for point in points])


@pytest.mark.parametrize(
    "points, fer, answers",
    [
        ([(19, 30, 9), (25, 30, 0)], 1e-2, False),
        ([(19, 30, 9), (25, 30, 0)], 1e-6, False),
        ([(19, 30, 9), (25, 10**6, 0)], 1e-2, False),
        ([(19, 30, 9), (19.1, 30, 0)], 1e-2, False),
        ([(19, 30, 30), (25, 10**6, 3)], 1e-2, False),
        ([(19, 30, 9), (19.3, 400, 0)], 1e-2, True),
        ([(19, 30, 9), (19.3, 400, 0)], 1e-4, False),
        ([(20, 1000, 30), (25, 10**4, 50)], 1e-2, True),
    ],
)
def test_it_answers_only_with_evidence(small_link, points, fer, answers):
    assert (result(small_link, *points).snr_db_at(fer) is not None) == answers


def test_the_bounds_are_what_the_intervals_show(small_link):
    run = result(small_link, (19, 30, 9), (20, 30, 0), (25, 1000, 0))
    assert run.snr_db_between(1e-2) == (19, 25) and run.snr_db_between(1e-6) == (19, math.inf)


def test_the_command_says_when_it_cannot_know(cli):
    words = "simulate --rate 3 --code ghn-5184-5/6 --snr 19,25 --frames 30"
    status, out, _ = cli(*words.split())
    assert status == 0 and "FER 1e-2 at" not in out and "do not show" in out
