# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the receiver, each alone against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import stats

pytestmark = pytest.mark.native


def gaussian(rng, *shape, kind=np.complex64):
    return ((rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / 2**0.5).astype(kind)


@pytest.mark.parametrize("count", [1, 12, 205, 1001])
def test_the_kernels_on_every_target(count, part, rng, each_target):
    x, mixer = gaussian(rng, 2, count)
    out = x.copy()
    part("rotate", out, count, -12345.678, 2.9)
    assert np.allclose(out, x * np.exp(1j * (2.9 * np.arange(count) - 12345.678)), rtol=3e-6)

    where = rng.integers(0, 8192, count, np.uint32)
    part("phasors_at", where, count, 0.4, -0.77, out)
    assert np.allclose(out, np.exp(1j * (0.4 - 0.77 * where)), atol=1e-5)

    dc, matrix = gaussian(rng, 1), rng.standard_normal((2, 2), np.float32)
    part("mix", x, dc, matrix, mixer, count, out)
    i, q = matrix @ [(x - dc).real, (x - dc).imag]
    assert np.allclose(out, (i + 1j * q) * mixer, atol=1e-5)

    bins = gaussian(rng, 2 * count + 1)
    part("phase_steps", bins, count, out)
    assert np.allclose(out, np.exp(1j * np.diff(np.angle(bins[::2]))), atol=1e-5)


def test_the_long_fft(part, rng):
    x = gaussian(rng, 32 * 80)
    expected = np.fft.fft(x)
    part("long_fft", x, 32, 80)
    assert np.allclose(x, expected, atol=1e-3)


@pytest.mark.parametrize("edge, offset", [(0.2, 4e-4), (0.41, -4e-4), (0.46, 5e-5)])
def test_the_resampler_is_exact_to_55_db(edge, offset, part, each_target):
    t, out = np.arange(1024), np.zeros(1024, np.complex64)
    for speed in 2 * np.pi * edge * np.array([-1, 0.3, 1]):
        x = np.exp(1j * speed * np.arange(-100, 1124)).astype(np.complex64)
        part("stretch", x, 100, 1024, edge, offset, out)
        # The delay is held for 8 samples at a time, which only the highest offset shows.
        error = np.std(out - np.exp(1j * speed * (t + (t - 512) * offset)))
        assert error < 10 ** (-55 / 20) + abs(speed * offset) * np.std(np.arange(8))


@pytest.mark.parametrize("count", [2.0, 12.0, 128.0])
@pytest.mark.parametrize("sigmas", [-0.674, 3.1, 5.0])
def test_the_thresholds_of_chance(count, sigmas, part):
    exact = stats.gamma.isf(stats.norm.sf(sigmas), count) / count
    assert part("chance_power", count, sigmas) == pytest.approx(
        exact, rel=0.12 if count < 10 else 0.02
    )


@pytest.mark.parametrize("speed", [0.03, 0.3])
def test_the_smoother_picks_nearly_the_best_of_whittakers_solutions(speed, part, rng):
    truth = 3 * np.sin(speed * np.arange(200)[:, None] + np.arange(6))
    weights = rng.uniform(0.5, 2, 200)
    noisy = truth + rng.standard_normal(truth.shape) / weights[:, None] ** 0.5
    weights[50:53] = 0
    smoothed = noisy.copy()
    share = part("smooth", smoothed, weights, 200, 6, 0.02)

    differences = np.diff(np.eye(200), 3, axis=0)
    unit = np.sort(weights[weights > 0])[197 // 2]
    strengths = unit * (2 * np.sin(0.02 * 1.6 ** np.arange(10) / 2)) ** -6
    filters = [
        np.linalg.solve(np.diag(weights) + strength * differences.T @ differences, np.diag(weights))
        for strength in strengths
    ]
    chosen = min(filters, key=lambda f: abs(f @ noisy - smoothed).max())
    assert np.allclose(chosen @ noisy, smoothed, atol=1e-3)
    assert share == pytest.approx(np.trace(chosen) / 197, rel=0.15)
    assert np.var(smoothed - truth) < 1.3 * min(np.var(f @ noisy - truth) for f in filters)


def wiener(part, seen, effects, powers, noise, rows, rounds):
    estimates, doubt = np.zeros(effects.shape[1], np.complex64), np.zeros(effects.shape[1], "f4")
    sizes = *seen.shape, effects.shape[1], len(rows), rounds
    part("wiener", seen, effects, powers, noise, rows, *sizes, estimates, doubt)
    return estimates, doubt


def test_the_wiener_filter_follows_its_formula(part, rng):
    seen, effects = gaussian(rng, 9, 5, kind=complex), gaussian(rng, 9, 21)
    powers, noise, rows = rng.random(9), rng.random(5), gaussian(rng, 1, 5, kind=complex)
    estimates, doubt = wiener(part, seen, effects, powers, noise, rows, 0)
    cross = effects.T * powers @ seen.conj()
    weights = cross @ np.linalg.inv(seen.T * powers @ seen.conj() + np.diag(noise))
    assert np.allclose(estimates, weights @ rows[0], atol=1e-4)
    assert np.allclose(
        doubt, powers @ abs(effects) ** 2 - (weights * cross.conj()).sum(1).real, atol=1e-4
    )


def test_the_wiener_filter_learns_which_sources_are_there(part, rng):
    seen, true, powers = gaussian(rng, 12, 8, kind=complex), np.zeros(12), np.ones(12)
    true[[2, 7]] = 4, 0.5
    rows = gaussian(rng, 2000, 12, kind=complex) * true**0.5 @ seen + 0.1 * gaussian(rng, 2000, 8)
    wiener(part, seen, gaussian(rng, 12, 1), powers, np.full(8, 0.01), rows, 30)
    assert np.allclose(powers, true, rtol=0.1, atol=0.003)


@pytest.mark.parametrize("size", [64, 1024])
@pytest.mark.parametrize("real", [False, True])
def test_the_blanker_takes_clicks_and_leaves_the_signal(size, real, part, rng):
    rows = gaussian(rng, 2**19 // size, size)
    rows = (2**0.5 * rows.real).astype(np.complex64) if real else rows
    blanked = rows.copy()
    assert part("blank", blanked, len(rows), size, real) <= 1
    assert np.mean((blanked != rows).any(axis=1)) < 0.005

    rows[:, 20:23] += 20
    assert part("blank", rows, len(rows), size, real) >= 0.99 * len(rows)
    assert np.mean(rows[:, 20:23] == 0) > 0.99 and np.mean(rows == 0) < 6 / size


@pytest.mark.parametrize("real", [False, True])
def test_the_hole_filler_is_least_squares_and_finds_a_hidden_sample(real, part, rng):
    size, times = 128, [30, 31, 32, 90]
    effects = np.exp(-2j * np.pi * np.outer(1 + np.arange(size), times) / size)
    variances = np.where(rng.random(size) < 0.3, 1e-4, 1.0)
    weights = (1 / variances * (np.arange(size) < 63 if real else 1)).astype(np.float32)
    missing = np.array([0.1, -0.05, 0.07, 0.2]) * (1 if real else 1j)
    misfit = (effects @ missing + gaussian(rng, size) * variances**0.5).astype(np.complex64)
    normal, fit = effects.conj().T * weights @ effects, effects.conj().T * weights @ misfit
    normal, fit = (2 * normal.real, 2 * fit.real) if real else (normal, fit)

    wrong, doubt = np.isin(np.arange(size), times[:3]).astype(np.uint8), np.zeros(63, np.float32)
    part("fill", misfit, weights, wrong, size, real, doubt)
    assert np.flatnonzero(wrong).tolist() == times
    assert np.allclose(misfit, effects @ np.linalg.solve(normal, fit), atol=1e-4)
    expected = np.einsum("ka,ab,kb->k", effects, np.linalg.inv(normal), effects.conj()).real
    assert np.allclose(doubt, expected[:63], rtol=1e-2)


@pytest.mark.parametrize("drift", [0, 0.1])
def test_the_channel_estimate_is_as_good_as_it_says(drift, part, rng):
    true = 1 + 0.5 * np.exp(0.1j * np.arange(400))
    true_noise = np.linspace(0.005, 0.02, 400)
    true_noise[250] = 1
    rows = true + gaussian(rng, 5, 400) * true_noise**0.5 + drift * np.arange(-2, 3)[:, None]
    gains, noise = np.zeros(400, np.complex64), np.zeros(400, np.float32)
    stated = part("estimate", rows.astype(np.complex64), 5, 400, gains, noise)
    assert stated < 0.03 and 0.4 < np.mean(abs(gains - true) ** 2 / true_noise) / stated < 1.5
    assert np.median(noise / true_noise) == pytest.approx(1, abs=0.1)
    assert noise[250] > 0.2 and max(noise[240], noise[260]) < 0.025
