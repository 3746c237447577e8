# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files, against scikit-rf's reading of the same bytes."""

import itertools

import numpy as np
import pytest
import skrf
from gnuradio import pdm

FORMS = {
    "RI": lambda s: (s.real, s.imag),
    "MA": lambda s: (abs(s), np.angle(s, deg=True)),
    "DB": lambda s: (20 * np.log10(abs(s)), np.angle(s, deg=True)),
}
ROW = " 0.1 0 0.5 0 0.2 0 0.3 0\n"
TWO_PORT = "# MHz S MA R 50\n" + "".join(f"{f}{ROW}" for f in (1, 2, 3))
VERSION_2 = "[Version] 2.0\n# MHz S MA R 50\n[Number of Ports] 2\n{}\n[Network Data]\n1" + ROW


def network(rng, ports, points=5):
    s = rng.normal(size=(points, ports, ports, 2)) @ [0.3, 0.3j]
    return skrf.Network(frequency=skrf.Frequency(1, points, points, "MHz"), s=s)


def assert_as_scikit_rf(path):
    expected = abs(skrf.Network(str(path)).s)
    for i, j in itertools.product(range(expected.shape[1]), repeat=2):
        gains, is_snr = pdm.read_channel(path, column=f"S{i + 1},{j + 1}")
        assert np.allclose(gains, expected[:, i, j], rtol=1e-12) and not is_snr


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("ports", [1, 2, 3, 4, 5])
def test_what_scikit_rf_writes(ports, form, rng, tmp_path):
    network(rng, ports).write_touchstone(str(tmp_path / "n"), form=form.lower())
    assert_as_scikit_rf(tmp_path / f"n.s{ports}p")
    # Under another name, the layout alone tells the number of ports.
    (tmp_path / "n.txt").write_bytes((tmp_path / f"n.s{ports}p").read_bytes())
    last = f"S{ports}1"
    renamed = pdm.read_channel(tmp_path / "n.txt", column=last).gains
    assert np.array_equal(renamed, pdm.read_channel(tmp_path / f"n.s{ports}p", column=last).gains)


def test_more_than_nine_ports(rng, tmp_path):
    made = network(rng, 11, 2)
    made.write_touchstone(str(tmp_path / "n"))
    assert np.allclose(
        pdm.read_channel(tmp_path / "n.s11p", column="S11,1")[0], abs(made.s[:, 10, 0])
    )


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "ports, shape, order, wrap",
    [
        (2, "Full", "12_21", 9),
        (2, "Full", "21_12", 4),
        (3, "Full", "", 7),
        (3, "Lower", "", 3),
        (4, "Upper", "", 100),
    ],
)
def test_version_2(ports, shape, order, wrap, form, rng, tmp_path):
    s = network(rng, ports).s
    lines = ["! made up", "[Version] 2.0", f"# GHz S {form} R 50", f"[Number of Ports] {ports}"]
    lines += [f"[Two-Port Data Order] {order}"] * bool(order) + ["[Number of Frequencies] 5"]
    lines += ["[Reference] 50", "75 " * (ports - 1), f"[Matrix Format] {shape}", "[Network Data]"]
    kept = {"Full": np.ones, "Lower": lambda n: np.tri(*n), "Upper": lambda n: np.tri(*n).T}[shape]
    for f, matrix in enumerate(s, 1):
        numbers = [f, *np.transpose(FORMS[form](matrix[kept(matrix.shape) > 0])).ravel()]
        for start in range(0, len(numbers), wrap):
            lines.append(" ".join(map(str, numbers[start : start + wrap])) + " ! 1 2")
    lines += ["[Noise Data]", "4 .7 .64 69 19"] * (ports == 2) + ["[End]"]
    (tmp_path / "n.ts").write_text("\n".join(lines))
    assert_as_scikit_rf(tmp_path / "n.ts")


@pytest.mark.parametrize(
    "text",
    [
        TWO_PORT,
        TWO_PORT + "! noise\n1 0.7 0.64 69 0.38\n2 2.7 0.46 -33 0.4\n",
        TWO_PORT.replace("# MHz S MA R 50", "#"),
        TWO_PORT.replace("# MHz S MA R 50", "  # r 75 ma mhz s\n# GHz S DB R 50"),
        TWO_PORT.replace("0.5 0 ", "0.5 0\n  "),
        TWO_PORT.replace(".", ",").replace(" ", "\t"),
        TWO_PORT.replace(ROW, ROW.replace(" ", ",")),
        # A NanoVNA measures one way, and writes zeros for the other.
        TWO_PORT.replace("0.2 0 0.3", "0 0 0"),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("unit", [None, "complex", "gain", "gain-db"])
def test_s21_is_the_channel(text, unit, tmp_path):
    (tmp_path / "N.S2P").write_text(text)
    assert pdm.read_channel(tmp_path / "N.S2P", unit).gains.tolist() == [0.5] * 3


def test_of_many_paths_s21_is_taken_only_if_it_is_the_strongest(rng, tmp_path):
    made = network(rng, 4)
    made.s[:, 2, 0] = 5
    made.write_touchstone(str(tmp_path / "n"))
    with pytest.raises(ValueError, match=r"S31 is the strongest.*--column"):
        pdm.read_channel(tmp_path / "n.s4p")
    made.s[:, 1, 0] = 6j
    made.write_touchstone(str(tmp_path / "n"))
    with pytest.warns(UserWarning, match="S21 was taken of several"):
        assert np.allclose(pdm.read_channel(tmp_path / "n.s4p").gains, 6)


def test_mixed_modes_give_the_differential_path(tmp_path):
    head = "[Version] 2.0\n# Hz S MA R 50\n[Number of Ports] 4\n[Number of Frequencies] 1\n"
    head += "[Mixed-Mode Order] D1,3 C1,3\nD2,4 C2,4\n[Network Data]\n"
    (tmp_path / "n.ts").write_text(head + "1 " + " ".join(f"{k} 0" for k in range(16)))
    assert pdm.read_channel(tmp_path / "n.ts").gains.tolist() == [8]
    assert pdm.read_channel(tmp_path / "n.ts", column="Scd21").gains.tolist() == [12]


@pytest.mark.parametrize(
    "name, text, options, message",
    [
        ("n.s1p", "# Hz S RI R 50\n1 0.5 0\n", {}, "reflection.*--column S11"),
        ("n.s2p", "# Hz S RI R 50\n1 0.5 0\n2 0.5 0\n3 0.5 0\n", {}, "do not fit a 2-port"),
        ("n.s3p", TWO_PORT, {}, "do not fit a 3-port"),
        ("n.s2p", TWO_PORT[:-7], {}, "line 4: .*cut short"),
        ("n.s2p", TWO_PORT + "1" + ROW, {}, "line 5: the frequency falls"),
        ("n.s2p", TWO_PORT.replace("2 0.1", "2 x"), {}, "line 3: 'x' is not a number"),
        ("n.s2p", TWO_PORT.replace("0.5", "-6"), {}, "line 2: a gain is negative"),
        ("n.s2p", TWO_PORT.replace(" S ", " Z "), {}, "Z-parameters"),
        ("n.s2p", TWO_PORT.replace("MA", "XY"), {}, "not a Touchstone option"),
        ("n.s2p", "1" + ROW, {}, "option line is missing"),
        ("n.s2p", TWO_PORT, {"column": 4}, "choose by name from S11, S21, S12, S22"),
        ("n.s2p", TWO_PORT, {"unit": "snr-db"}, "--unit says snr-db"),
        ("n.ts", VERSION_2.format(""), {}, "Two-Port Data Order"),
        (
            "n.ts",
            VERSION_2.format("[Two-Port Data Order] 12_21\n[Number of Frequencies] 2"),
            {},
            "announces 2 frequencies, but holds 1",
        ),
    ],
    ids=range(14),
)
def test_a_bad_file_is_refused(name, text, options, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=rf"{name}: .*{message}"):
        pdm.read_channel(tmp_path / name, **options)
