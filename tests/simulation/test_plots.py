# SPDX-License-Identifier: GPL-3.0-or-later
import links
import numpy as np
import pytest
from gnuradio import pdm
from gnuradio.pdm.simulation.results import Point
from matplotlib.figure import Figure


def counted(link, first_db, channel=None):
    counts = [
        (100, 50, 0, 10**4, 900, 20000),
        (1000, 5, 0, 10**5, 60, 800),
        (1000, 0, 0, 10**5),
        (),
    ]
    points = [Point(first_db + i, *own) for i, own in enumerate(counts)]
    return pdm.Simulation(link, "layered", 50, 0, points, channel=channel)


def test_results_are_arrays(small_link):
    result = counted(small_link, 18)
    assert result.snr_db.tolist() == [18, 19, 20, 21] and result.frames.sum() == 2100
    assert np.array_equal(result.fer, [0.5, 0.005, 0, np.nan], equal_nan=True)
    assert result.ber[:2].tolist() == [0.09, 0.0006]
    assert result.fer_interval[2] == pytest.approx([0, 1 - 0.025**0.001])


def test_curves_share_a_figure_with_their_intervals_and_limits(small_link, tmp_path):
    first, second = counted(small_link, 18), counted(links.of_kind("uniform"), 19)
    (axes,) = first.plot(second, tmp_path / "fer.png", labels=["one", "two"]).axes
    assert (tmp_path / "fer.png").read_bytes().startswith(b"\x89PNG")
    assert [curve.get_label() for curve in axes.containers] == ["one", "two"]
    line, _, (bars,) = axes.containers[1]
    assert line.get_xydata().tolist() == [[19, 0.5], [20, 0.005]]
    assert np.allclose(np.array(bars.get_segments())[..., 1], second.fer_interval[:2])
    marks = [
        line.get_xdata()[0]
        for line in axes.lines
        if line.get_ls() in (":", "--") and len(line.get_xdata())
    ]
    for snr_db in (
        small_link.required_snr_db,
        second.link.required_snr_db,
        10 * np.log10(4**small_link.rate - 1),
    ):
        assert np.isclose(marks, snr_db).any()


def test_default_labels_tell_channels_apart_on_axes_of_the_user(small_link):
    axes = Figure().subplots()
    counted(small_link, 18).plot([counted(small_link, 30, pdm.Rayleigh())], ax=axes)
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert all(any(word in label for label in labels) for word in ("AWGN", "Rayleigh", "outage"))
    with pytest.raises(ValueError, match=r"^labels "):
        counted(small_link, 18).plot(labels=["a", "b"])


@pytest.mark.parametrize("kind", ["tree", "sliced-carriers"])
def test_a_link_draws_its_points_by_their_priors(kind, tmp_path):
    link = links.of_kind(kind)
    sheet = link.plot(tmp_path / "link.svg")
    dots = next(c for axes in sheet.axes for c in axes.collections)
    channel = int(np.flatnonzero(link.entropy == link.entropy.max())[-1])
    assert np.allclose(dots.get_offsets().data @ [1, 1j], link.points(channel, complex))
    assert np.allclose(dots.get_array(), link.priors(channel, complex))
    assert ("gain (dB)" in (tmp_path / "link.svg").read_text()) == (link.channels > 1)


def test_the_default_legend_stays_on_the_figure(small_link, tmp_path):
    fadings = pdm.Rayleigh(block=8, per_channel=True), pdm.Rician(k_db=6, block=8)
    first, second = map(counted, (small_link, links.of_kind("uniform")), (18, 19), fadings)
    figure = first.plot(second, tmp_path / "fer.png")
    box = figure.axes[0].get_legend().get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
