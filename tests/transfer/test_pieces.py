# SPDX-License-Identifier: GPL-3.0-or-later
"""The layout of the pieces: its odds, and its frames without the modem."""

import tempfile

import losses
import numpy as np
import pytest
from flowgraphs import random_bytes
from gnuradio import pdm
from gnuradio.pdm.transfer import pieces
from gnuradio.pdm.transfer.pieced_file import PiecedFile
from gnuradio.pdm.transfer.sender import Sender

LINK = pdm.default_link()


@pytest.fixture(scope="module")
def links(paper_link):
    shortest = pdm.design(rate=0.5, code="ghn-336-1/2", bits=1, matcher="uniform")
    return LINK, paper_link, shortest


def test_each_piece_has_a_place_of_its_own():
    layout = pieces.Layout(b"", 5 * 800 * 10 + 33, 10)
    places = [layout.place(index) for index in range(5003)]
    assert layout.groups == 6 and [layout.index(*place) for place in places] == list(range(5003))
    for group in range(6):
        rows = [row for each, row in places if each == group]
        assert rows == list(range(layout.rows(group, 5003)))


@pytest.mark.parametrize("burst_symbols", [1, 37, 128, 1000, 2**31])
def test_25_percent_bear_the_loss_of_12_percent_of_the_bursts(burst_symbols, links):
    for link in links:
        for size in 0, 1, 1149, 10333, 84001, 300_007, 919_999, 2_000_003, 10**7, 4 * 10**9:
            # A piece of the shortest frames straddles bursts, so it is lost a little more often.
            is_short = link.payload_bytes < 64
            odds = losses.Odds(min(size, 10**7) if is_short else size, link, burst_symbols)
            assert odds.of_a_run() == 0, (link, size)
            assert odds.of_a_random_share() < (1e-4 if is_short else 1e-6), (link, size)


def test_independent_losses_fail_hardly_more_often_than_under_the_best_code():
    for size in 1, 10**5, 10**6, 10**7, 10**9:
        odds = losses.Odds(size, LINK)
        assert odds.of_independent_losses() < max(3 * odds.of_the_best_code(), 1e-8)


def sent_frames(data, percent, link=LINK):
    with tempfile.TemporaryFile(buffering=0) as file:
        file.write(data)
        sender = Sender(file, 0, len(data), link, pdm.OfdmFormat(), 128, percent)
        for group in range(sender.layout.groups):
            sender.encode(group)
        frames = list(sender.frames(1))
        sender.close()
    return frames, sender.plan.burst_frames


def gathered(frames, burst_frames, lost, link=LINK):
    """The file, or None."""
    with tempfile.TemporaryFile(buffering=0) as file:
        pieced = PiecedFile(file, None, link.payload_bytes)
        for sequence, frame in enumerate(frames):
            if not lost[sequence // burst_frames]:
                pieced.take(sequence, sequence // burst_frames, frame[pieces.STAMP_BYTES :])
        return file.read() if pieced.finish() else None


def test_10_mb_arrive_whole(rng):
    data = rng.bytes(10**7)
    frames, each = sent_frames(data, 25)
    assert 1.25 < sum(map(len, frames)) / len(data) < 1.28
    for pattern in losses.PATTERNS:
        lost = losses.lost_bursts(pattern, len(frames) // each, rng)
        assert gathered(frames, each, lost) == data, pattern


def test_the_odds_are_those_that_are_counted(rng):
    """At 15% of repair data, failures are frequent enough to count."""
    data = random_bytes(200_000)
    frames, each = sent_frames(data, 15)
    odds = losses.Odds(len(data), LINK, percent=15).of_independent_losses()
    failed = [gathered(frames, each, rng.random(len(frames)) < 0.12) != data for _ in range(200)]
    assert 0.1 < odds < 0.5 and abs(np.mean(failed) - odds) < 3 * (odds * (1 - odds) / 200) ** 0.5


def test_a_wrong_piece_is_caught_by_the_checksum():
    frames, each = sent_frames(random_bytes(30000), 25)
    assert gathered(frames, each, [True, False, False, False]) is not None
    frames[-1] = frames[-1][:100] + bytes(len(frames[-1]) - 100)
    assert gathered(frames, each, [True, False, False, False]) is None
