# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json

import numpy as np
import pytest
from gnuradio import pdm
from gnuradio.pdm.simulation import engine, results
from scipy import stats

SNRS = [18.5, 19.5, 20.5]
OPTIONS = {"max_errors": 20, "max_frames": 1500}


@pytest.fixture(scope="module")
def reference(small_link):
    return pdm.simulate(small_link, SNRS, workers=1, **OPTIONS).points


def test_points_stop_at_the_error_count_or_the_frame_count(reference):
    assert [p.frame_errors for p in reference[:2]] == [20, 20] and reference[2].frames == 1500
    assert reference[0].fer > reference[1].fer > reference[2].fer


def test_the_counts_depend_on_the_seed_alone(small_link, reference):
    assert pdm.simulate(small_link, SNRS[::-1], workers=5, **OPTIONS).points == reference
    assert pdm.simulate(small_link, SNRS, seed=1, **OPTIONS).points != reference


def test_the_ber_without_decoding_is_that_of_bpsk():
    link = pdm.design(0.5, "ghn-1920-1/2", 1)
    (point,) = pdm.simulate(link, 5, max_iterations=0, max_errors=300).points
    low, high = point.ber_interval
    assert low < stats.norm.sf(10**0.25) < high < 1.05 * low


def test_the_fer_interval_is_clopper_pearson():
    for errors in 0, 7, 50:
        exact = stats.binomtest(errors, 50).proportion_ci(method="exact")
        assert results.Point(0, 50, errors).fer_interval == pytest.approx(tuple(exact))


def test_the_crossing_is_interpolated(small_link):
    points = [results.Point(1.0, 100, 10), results.Point(2.0, 10000, 10)]
    result = pdm.Simulation(small_link, "layered", 50, 0, points)
    assert result.snr_db_at(0.01) == pytest.approx(1.5) and result.snr_db_at(1e-4) is None


def test_an_interrupted_run_keeps_its_results_and_resumes(
    small_link, reference, tmp_path, monkeypatch
):
    real, batches = engine.run_batch, []

    def interrupted(link, snr_db, seed, batch, *rest):
        if (snr_db, batch) == (20.5, 3):
            raise KeyboardInterrupt
        return real(link, snr_db, seed, batch, *rest)

    path = tmp_path / "run.json"
    monkeypatch.setattr(engine, "run_batch", interrupted)
    with pytest.raises(KeyboardInterrupt):
        pdm.simulate(small_link, SNRS, path=path, **OPTIONS)
    assert [p.frames for p in pdm.Simulation.load(path).points][2] == 3 * 256
    monkeypatch.setattr(engine, "run_batch", lambda *a: batches.append(a[1:4:2]) or real(*a))
    assert pdm.simulate(small_link, SNRS, path=path, **OPTIONS).points == reference
    assert sorted(batches) == [(20.5, 3), (20.5, 4), (20.5, 5)]


def test_a_short_run_extends_to_a_long_one(small_link, reference, tmp_path):
    pdm.simulate(small_link, SNRS[1:], max_errors=3, max_frames=100, path=tmp_path / "run.json")
    assert pdm.simulate(small_link, SNRS, path=tmp_path / "run.json", **OPTIONS).points == reference


def test_other_results_are_not_overwritten(small_link, three_channels, tmp_path):
    path = tmp_path / "run.json"
    pdm.simulate(small_link, 10, max_errors=1, path=path)
    before = path.read_text()
    for link, options, what in (three_channels, {}, "link"), (small_link, {"seed": 2}, "seed"):
        with pytest.raises(ValueError, match=f"another {what}"):
            pdm.simulate(link, 10, path=path, **options)
    assert path.read_text() == before
    path.write_text(json.dumps(json.loads(before) | {"version": 3}))
    with pytest.raises(ValueError, match="newer"):
        pdm.simulate(small_link, 10, path=path)


def test_a_dask_cluster_gives_the_same_counts(small_link, reference, cli, tmp_path):
    from distributed import LocalCluster

    small_link.save("link.json")
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        words = (
            "simulate --link link.json --snr 18.5,19.5,20.5 --errors 20 --frames 1500 -o run.json"
        )
        assert cli(*words.split(), "--scheduler", cluster.scheduler_address)[0] == 0
    assert pdm.Simulation.load("run.json").points == reference


def test_the_command_writes_csv_and_a_plot(cli, tmp_path):
    words = (
        "simulate --rate 0.3 --code ghn-336-1/2 --snr -2:0:1 --errors 5 --csv r.csv --plot r.png"
    )
    status, out, _ = cli(*words.split())
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert status == 0 and "FER" in out and [float(row["snr_db"]) for row in rows] == [-2, -1, 0]
    assert np.all([float(r["fer_low"]) < float(r["fer"]) <= float(r["fer_high"]) for r in rows])
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
