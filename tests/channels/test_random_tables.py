# SPDX-License-Identifier: GPL-3.0-or-later
"""Random tables in random layouts: each is read exactly, or refused with a cause."""

import random
import re

import numpy as np
import pytest
from gnuradio import pdm

VALUES = {
    "gain": (0.01, 3, ["gain", "Gain", "Amplitude", "S21 Lin Mag", "abs(H)"]),
    "snr-db": (-5, 45, ["snr_db", "SNR (dB)", "SNR[dB]", "RxMER", "SNR in dB", "SNR/dB"]),
    "gain-db": (-70, 5, ["gain_db", "S21(DB)", "Hlog", "Gain (dB)", "db:Trc1_S21"]),
}
AXES = ["tone", "Tone number", "k", "Freq(Hz)", "Frequency (MHz)", "carrier", "Pos", ""]
PREAMBLES = [
    "Bench 2",
    "Lab 3, measured 2024-05-01",
    "2024-05-01 12:30:00",
    "Points{s}401",
    "Center Freq{s}1000000{s}Hz",
    "Max: Upstream rate = 1000 Kbps, Downstream rate = 9000 Kbps",
    "Retrains:\t0",
    "3 sweeps were averaged",
    "BEGIN CH1_DATA",
    "# gain of the amplifier: 20 dB",
    "! 1 2 3",
    "% a remark; with, marks",
    "=========",
    "2024",
    "",
]
TRAILERS = ["END", "> ", "Total{s}12", "12 rows", "Elapsed: 3.2 s", "# done", "-----", "", "EOF"]
DAMAGE = ["n/a", "1.2.3", "2x", "#DIV/0!", "?", "\u20133", "O.5", "-", "1e"]


def random_table(r, damaged):
    """The text, the arguments to read it with, and the gains that it holds."""
    unit = r.choice(list(VALUES))
    low, high, value_names = VALUES[unit]
    count = r.choice([2, 3, 4, 7, 12, 40])
    separator = r.choice([",", ", ", ";", "; ", "\t", "\t\t", " ", "  ", " | "])
    comma = "," not in separator and r.random() < 0.3
    form = r.choice([".1f", ".2f", ".3f", ".4f", "+.3f", ".6e", "+.8E", ".3g", ".0f"])
    values = [format(r.uniform(low, high), form) for _ in range(count)]
    values = [v if float(v) else format(2, form) for v in values]
    truth = np.array([float(v) for v in values])
    if damaged:
        place = r.choice([0, count - 1, r.randrange(count)])
        # In the first line a word is a header, and in the last it may be a remark.
        values[place] = r.choice(DAMAGE + ["oops"] * (0 < place < count - 1))

    columns = [(r.choice(value_names), values)]
    has_header = r.random() < 0.7
    if r.random() < 0.8:
        start, step = r.choice([(0, 1), (1, 1), (-3, 1), (33, 1), (10**6, 25000), (2.4, 0.125)])
        columns.insert(0, (r.choice(AXES), [str(start + step * i) for i in range(count)]))
        if not columns[0][0] and not separator.strip():
            columns[0] = ("index", columns[0][1])
    if r.random() < 0.25:
        columns.append(("Phase (deg)", [f"{r.uniform(-180, 180):.1f}" for _ in values]))
    if r.random() < 0.15:
        columns.append(("note", [r.choice(["good", "weak", "very weak"]) for _ in values]))

    width, align = r.choice([0, 0, 6, 14]), r.choice([str.rjust, str.ljust])
    quote = r.choice(["", "", "", '"']) if not width else ""
    ending = r.choice(["", "", "", separator.rstrip(" ")])

    def line(cells):
        return separator.join(align(f"{quote}{cell}{quote}", width) for cell in cells) + ending

    body = [line(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    body = [text.replace(".", ",") for text in body] if comma else body
    if r.random() < 0.1:
        body[r.randrange(count)] += "  # checked 2 times"
    for _ in range(r.choice([0, 0, 1, 2])):
        body.insert(r.randrange(1, len(body)), r.choice(["", "# 7 8.5", "! marker 1"]))
    header = [r.choice(["", "", "# "]) + line([name for name, _ in columns])] * has_header
    # Above a table without a header, a lone number is beyond any reader to tell from a value.
    preambles = [text for text in PREAMBLES if text != "2024" or has_header]
    above = r.sample(preambles, r.choice([0, 0, 1, 2, 4]))
    below = r.sample(TRAILERS, r.choice([0, 0, 1, 2]))
    lines = [*above, *header, *body, *below]
    text = r.choice(["\n", "\r\n"]).join(lines).replace("{s}", separator) + r.choice(["", "\n"])
    given = unit if not has_header or r.random() < 0.3 else None
    return text, given, truth if unit == "gain" else 10 ** (truth / 20), unit


def outcome(seed, damaged, path):
    """True if it was read exactly, and False if it was refused."""
    text, given, gains, unit = random_table(random.Random(seed), damaged)
    path.write_bytes(text.encode())
    try:
        reading = pdm.describe_channel(path, given)
    except ValueError as error:
        assert re.search(
            r"table\.txt: .*(line \d|--column|--unit|no (table of )?numbers)", str(error)
        ), text
        return False
    assert not damaged, f"seed {seed}:\n{text}\n{reading}"
    assert reading.unit == unit and reading.gains.shape == gains.shape, (
        f"{seed}:\n{text}\n{reading}"
    )
    assert np.allclose(reading.gains, gains, rtol=1e-12, atol=0), f"{seed}:\n{text}\n{reading}"
    return True


def test_a_table_is_read_exactly_or_refused(tmp_path):
    read = [outcome(seed, False, tmp_path / "table.txt") for seed in range(1500)]
    # Some have two unnamed columns that could each be meant; refusing them all must not pass.
    assert np.mean(read) > 0.8


def test_a_damaged_value_is_never_passed_over(tmp_path):
    assert not any(outcome(seed, True, tmp_path / "table.txt") for seed in range(700))


@pytest.mark.parametrize("form", ["%4d %8.4f", "%d %.3f", "%-6d%10.2e", "%3d\t%6.2f", "%03d %.0f"])
@pytest.mark.parametrize("start", [0, 1, 98])
def test_aligned_columns_are_not_glued(form, start, tmp_path):
    gains = np.array([2, 130, 600, 4.0])
    np.savetxt(tmp_path / "h.txt", np.c_[start + np.arange(4), gains], fmt=form)
    assert np.array_equal(pdm.read_channel(tmp_path / "h.txt", "gain").gains, gains)
