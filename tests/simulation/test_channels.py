# SPDX-License-Identifier: GPL-3.0-or-later
"""Simulations over fading and over the user's own channel."""

import csv
import json
import shutil
from pathlib import Path

import links
import numpy as np
import pytest
from gnuradio import pdm
from scipy import stats

STORED = Path(__file__).parents[1] / "fixtures" / "0.2" / "simulations"
FEW = {"max_errors": 10, "max_frames": 300}


def jitter(radians):
    def channel(x, snr_db, rng):
        turned = x * np.exp(1j * radians * rng.standard_normal(x.shape))
        return turned + links.complex_noise(x.shape, 10 ** (-snr_db / 10), rng)

    return channel


@pytest.mark.parametrize("k_db", [-np.inf, 6])
def test_the_ber_without_decoding_is_that_of_bpsk_in_fading(k_db):
    k, link = 10 ** (k_db / 10), links.of_kind("2-ask")
    fade = stats.rice((2 * k) ** 0.5, scale=(2 * k + 2) ** -0.5)
    exact = fade.expect(lambda h: stats.norm.sf(h * 10**0.3))
    result = pdm.simulate(link, 6, channel=pdm.Rician(k_db, 2), max_iterations=0, max_errors=4000)
    assert result.ber == pytest.approx([exact], rel=0.03)


@pytest.mark.parametrize("kind", ["ccdm", "three-coded"])
def test_with_one_fade_a_frame_the_fer_is_the_chance_of_a_fade_under_the_threshold(kind):
    link = links.of_kind(kind)
    snr_db = link.expected_snr_db + 8
    result = pdm.simulate(link, snr_db, channel="rayleigh", max_errors=200)
    # Half of the frames are lost about 0.35 dB under the threshold.
    low, high = result.fer_interval[0]
    assert low < stats.expon.cdf(10 ** (-0.835)) < high and not result.undetected.any()
    ideal = stats.expon.cdf(10 ** ((link.required_snr_db - snr_db) / 10))
    assert result.channel.outage(link, result.snr_db) == pytest.approx([ideal])


def test_blocks_count_the_symbols_of_all_channels_or_of_each(three_channels, rng):
    link, bits = three_channels, links.random_frames(three_channels, 2, rng)

    def fades(channel):
        return channel.carry(link, bits, 20, rng)[2][:, ::2] / link.gains[link.slot_channel[::2]]

    def changes(values):
        return (np.flatnonzero(abs(np.diff(values)) > 1e-5) + 1).tolist()

    assert changes(fades(pdm.Rayleigh(200)).ravel()) == [200, 400, 600, 648, 848, 1048, 1248]
    each = fades(pdm.Rayleigh(100, per_channel=True))[0].reshape(-1, 3)
    assert [changes(own) for own in each.T] == [[100, 200]] * 3 and changes(each[0]) == [1, 2]


@pytest.mark.parametrize("returns", [1, 2, 3])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_function_that_adds_noise_gives_the_curve_of_awgn(small_link, returns, dtype):
    def channel(x, snr_db, rng):
        noise_var, gain = 10 ** (-snr_db / 10), -1 if returns == 3 else 1
        noise = links.complex_noise(x.shape, noise_var, rng)
        y = gain * x + (noise if dtype is complex else 2**0.5 * noise.real)
        return y if returns == 1 else (y.ravel(), noise_var, gain)[:returns]

    own = pdm.simulate(small_link, 19, channel=channel, dtype=dtype, max_errors=200)
    assert own.fer == pytest.approx(pdm.simulate(small_link, 19, max_errors=200).fer, rel=0.25)


def test_workers_and_dask_give_the_same_counts(small_link, tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with LocalCluster(n_workers=1, local_directory=str(tmp_path), **local) as cluster:
        for channel in lambda x, snr_db, rng: x + rng.normal(0, 0.1, x.shape), pdm.Rician(3, 16):
            alone = pdm.simulate(small_link, 22, channel=channel, workers=1, **FEW)
            assert alone.frame_errors > 0
            for how in {"workers": 3}, {"scheduler": cluster.scheduler_address}:
                assert pdm.simulate(small_link, 22, channel=channel, **how, **FEW) == alone


def test_a_file_resumes_with_its_own_channel_alone(small_link, tmp_path):
    def channels():
        return [
            None,
            pdm.Rayleigh(),
            pdm.Rayleigh(4),
            pdm.Rician(3, 4),
            jitter(0.02),
            jitter(0.021),
        ]

    for number, channel in enumerate(channels()):
        path = tmp_path / f"{number}.json"
        pdm.simulate(small_link, 19, channel=channel, max_frames=5, path=path)
        before = path.read_text()
        assert json.loads(before)["version"] == (2 if number else 1)
        for other in channels()[:number] + channels()[number + 1 :]:
            with pytest.raises(ValueError, match="another channel"):
                pdm.simulate(small_link, 19, channel=other, path=path)
        assert path.read_text() == before
        resumed = pdm.simulate(small_link, [18, 19], channel=channels()[number], path=path, **FEW)
        assert resumed.points == pdm.simulate(small_link, [18, 19], channel=channel, **FEW).points
        assert pdm.Simulation.load(path) == resumed


def test_a_function_that_ignores_its_rng_cannot_resume(small_link, tmp_path, rng):
    options = {"channel": lambda x, snr_db, _: jitter(0)(x, snr_db, rng), "path": tmp_path / "r"}
    with pytest.warns(UserWarning, match="cannot be resumed"):
        pdm.simulate(small_link, 15, workers=1, **options, **FEW)
    with pytest.raises(ValueError, match="other than its rng"):
        pdm.simulate(small_link, 15, **options)


@pytest.mark.parametrize(
    "name, channel",
    [("rician", pdm.Rician(6, 16)), ("function", lambda x, snr_db, rng: (0.9 * x, 0.01))],
)
def test_stored_results_open_and_resume(name, channel, tmp_path):
    path = shutil.copy(STORED / f"{name}.json", tmp_path)
    stored = pdm.Simulation.load(path)
    assert pdm.simulate(stored.link, stored.snr_db, channel=channel, **FEW).points == stored.points
    longer = pdm.simulate(stored.link, stored.snr_db, channel=channel, max_errors=20, path=path)
    assert np.all(longer.frames > stored.frames)


@pytest.mark.parametrize(
    "words, channel",
    [
        ("^channel is 'rician'", "rician"),
        ("^channel is <class", pdm.Rayleigh),
        ("^channel must return .* y must hold", lambda x, snr_db, rng: None),
        ("^channel must return .* y has shape", lambda x, snr_db, rng: x[1:]),
        ("^channel must return .* noise_var must hold real", lambda x, snr_db, rng: (x, x)),
        (r"^channel is called as channel\(x, snr_db, rng\)", lambda x: x),
    ],
)
def test_a_wrong_channel_is_named(words, channel, small_link):
    with pytest.raises((TypeError, ValueError), match=words):
        pdm.simulate(small_link, 20, channel=channel)


def test_the_command_overlays_links_in_fading(small_link, cli, tmp_path):
    small_link.save("a.json")
    links.of_kind("tree").save("b.json")
    words = (
        "simulate --link a.json b.json --snr 22,26 --errors 5 --frames 200 -o r.json --csv r.csv"
    )
    fading = ["--fading", "rician", "--k-factor", "6", "--block", "16"]
    assert cli(*words.split(), *fading, "--plot", "both.svg")[0] == 0
    results = [pdm.Simulation.load(f"r-{name}.json") for name in "ab"]
    assert results[0].link == small_link != results[1].link
    assert results[1].channel == pdm.Rician(6, 16)
    rows = list(csv.DictReader((tmp_path / "r-b.csv").read_text().splitlines()))
    assert [float(row["fer"]) for row in rows] == results[1].fer.tolist()
    assert rows[0]["channel"] == "Rician fading (K = 6 dB), new every 16 symbols"
    assert cli("simulate", "--overlay", "r-a.json", "r-b.json", "--plot", "again.svg")[0] == 0
    for name in "both.svg", "again.svg":
        assert all(kind in (tmp_path / name).read_text() for kind in ("(pdm: bounded)", "(tree)"))
    for wrong, cause in (
        ([], "another channel"),
        (fading[:2], "--k-factor"),
        (fading[2:], "--fading"),
    ):
        status, _, error = cli(*words.split(), *wrong)
        assert status != 0 and cause in error
