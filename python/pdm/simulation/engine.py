# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the frames of a simulation, on threads or on a Dask cluster."""

import collections
import contextlib
import dataclasses
import functools
import json
import os
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, rates
from .._checks import Ints
from .._extension import LIMITS, core
from .._files import PathLike
from ..codes.ldpc import DECODERS, decoder_options
from ..link import Link
from .channels import Channel, Function, as_channel
from .results import Point, Simulation

_SAVE_EVERY_SECONDS = 2
_UNSEEDED = "gives two answers to one seed, so it must draw from something other than its rng"


@functools.lru_cache(maxsize=8)
def _link(text: str) -> Link:
    return Link.from_dict(json.loads(text))


def _batch_frames(link: Link) -> int:
    """Part of the file format: with the seed, it fixes the bits and the noise of every frame."""
    return min(max(2**18 // link.slots, 1), 256)


def run_batch(
    link_text: str,
    snr_db: float,
    seed: int,
    batch: int,
    decoder: str,
    max_iterations: int,
    noise: str,
    channel: Channel | None = None,
) -> Ints:
    """Rows of (ok, bit errors, iterations), one for each frame."""
    link = _link(link_text)
    rng = np.random.default_rng([seed, round((snr_db + 1000) * 1e6), batch])
    shape = (_batch_frames(link), link.data_bits)
    noise_var, gains = rates.from_db(-snr_db), None
    if channel is not None:
        words = rng.bit_generator.random_raw((shape[0], shape[1] // 64 + 1))
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=shape[1])
        y, noise_var, gains = channel.carry(link, bits, snr_db, rng)
    elif noise == "numpy":
        packed = rng.integers(0, 256, (shape[0], shape[1] // 8 + 1), np.uint8)
        bits = np.unpackbits(packed, axis=1, count=shape[1])
        y = link._transmit(bits)
        y *= link._slot_gains
        y += np.float32(noise_var**0.5) * rng.standard_normal(y.shape, np.float32)
    else:
        options = decoder_options(max_iterations, True, decoder, 1)
        key = rng.bit_generator.random_raw()
        return core.run_frames(link, link._slot_gains, shape[0], noise_var, key, options)
    out = link.receive(y, noise_var, max_iterations, decoder=decoder, gains=gains)
    wrong = [np.count_nonzero(row) for row in out.bits != bits]
    return np.stack([out.ok, wrong, out.iterations], axis=1).astype(np.int64)


class _Deferred:
    """A task for the caller's own thread, which runs when its result is asked for."""

    def __init__(self, function: Callable[..., Ints], *arguments: Any) -> None:
        self.result = functools.partial(function, *arguments)

    def cancel(self) -> None:
        """It has not begun, so there is nothing to stop."""


@contextlib.contextmanager
def _executor(
    workers: int | None, scheduler: str | None
) -> Iterator[tuple[Callable[..., Any], int]]:
    """A function that submits work, and how many batches to keep in flight."""
    if scheduler is None:
        cores = getattr(os, "process_cpu_count", os.cpu_count)() or 1
        count = _checks.integer("workers", cores if workers is None else workers, 1, 4096)
        if count == 1:
            yield _Deferred, 1
            return
        with ThreadPoolExecutor(count) as pool:
            yield pool.submit, 2 * count
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    with Client(scheduler, timeout=10) as client:
        yield (
            functools.partial(client.submit, pure=False),
            4 * max(sum(client.nthreads().values()), 1),
        )


def _count(point: Point, rows: Ints, bits: int, max_errors: int) -> Point:
    """The point with these frames added, up to the one that brings it to max_errors."""
    failed = (rows[:, 0] == 0) | (rows[:, 1] > 0)
    taken = int(np.searchsorted(np.cumsum(failed), max_errors - point.frame_errors)) + 1
    (ok, wrong, iterations), failed = rows[:taken].T, failed[:taken]
    return Point(
        point.snr_db,
        point.frames + len(ok),
        point.frame_errors + int(failed.sum()),
        point.undetected + int((ok * failed).sum()),
        point.bits + len(ok) * bits,
        point.bit_errors + int(wrong.sum()),
        point.bit_errors_squared + int(wrong @ wrong),
        point.iterations + int(iterations.sum()),
    )


def _resume(fresh: Simulation, path: PathLike | None) -> Simulation:
    if path is None:
        return fresh
    if not os.path.exists(path):
        if isinstance(fresh.channel, Function) and fresh.channel.probe is None:
            warnings.warn(f"{path} cannot be resumed: channel {_UNSEEDED}", stacklevel=3)
        return fresh
    stored = Simulation.load(path)
    for name in "link", "decoder", "max_iterations", "seed":
        if getattr(stored, name) != getattr(fresh, name):
            raise ValueError(
                f"{path} holds a simulation with another {name} ({getattr(stored, name)}); "
                "choose another file, or remove this one"
            )
    if other := _other_channel(stored.channel, fresh.channel, fresh.link):
        raise ValueError(
            f"{path} holds a simulation with another channel ({other}); choose another file, or "
            "remove this one"
        )
    if isinstance(stored.channel, Function) and isinstance(fresh.channel, Function):
        stored.channel = dataclasses.replace(stored.channel, function=fresh.channel.function)
    return stored


def _other_channel(stored: Channel | None, fresh: Channel | None, link: Link) -> str | None:
    """The stored channel in words, if it is not the one now given."""
    if not (isinstance(stored, Function) and isinstance(fresh, Function) and fresh.function):
        return None if stored == fresh else str(stored or "AWGN")
    if stored.probe is None or fresh.probe is None:
        return f"as far as can be told: the function {_UNSEEDED}"
    again = Function.of(fresh.function, fresh.is_complex, link, stored.probe_snr_db)
    return None if again.behaves_as(stored) else f"{stored}, which did otherwise to a test signal"


def simulate(
    link: Link,
    snr_db: ArrayLike,
    *,
    channel: Channel | Callable[..., Any] | str | None = None,
    dtype: Any = complex,
    max_errors: int = 100,
    max_frames: int = 100_000,
    min_fer: float = 0.0,
    decoder: str = "layered",
    max_iterations: int = 50,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    path: PathLike | None = None,
    progress: bool = False,
) -> Simulation:
    """Count frame and bit errors at each SNR, lowest first.

    `channel` is by default the link's gains and AWGN. `pdm.Rayleigh` or `pdm.Rician` adds fading.
    A function `channel(x, snr_db, rng)` replaces it all: it gets frames of symbols of power 1, of
    type `dtype`, and returns the arguments of `Link.receive`: y, (y, noise_var) or
    (y, noise_var, gains). It must draw only from `rng`, and several threads call it at once.

    A point ends at `max_errors` frame errors or `max_frames` frames. The run ends after the first
    point whose FER is under `min_fer`. The counts depend on `seed`, but not on `workers` (threads;
    all cores by default) or on `scheduler` (the address of a Dask cluster).

    With `path`, the results are saved there as they come, and a later call resumes from them.
    """
    from tqdm import tqdm

    link = _checks.instance("link", link, Link)
    levels = _checks.numeric("snr_db", snr_db, "iuf").reshape(-1)
    snrs = sorted({round(_checks.real("snr_db", level, -200, 300), 6) for level in levels})
    if not snrs:
        raise ValueError("snr_db is empty")
    max_errors = _checks.integer("max_errors", max_errors, 1, 2**62)
    max_frames = _checks.integer("max_frames", max_frames, 1, 2**62)
    min_fer = _checks.real("min_fer", min_fer, 0, 1)
    decoder = _checks.choice("decoder", decoder, DECODERS)
    max_iterations = _checks.integer("max_iterations", max_iterations, 0, LIMITS["iterations"])
    seed = _checks.integer("seed", seed, 0, 2**63)
    medium = as_channel(channel, dtype, link, snrs[0])
    result = _resume(Simulation(link, decoder, max_iterations, seed, channel=medium), path)
    text, size = json.dumps(link.to_dict()), _batch_frames(link)
    settings = decoder, max_iterations, result.noise, medium
    saved_at = -np.inf

    def save(now: bool) -> None:
        nonlocal saved_at
        if path is not None and (now or time.monotonic() > saved_at + _SAVE_EVERY_SECONDS):
            result.save(path)
            saved_at = time.monotonic()

    def batches(submit: Callable[..., Any], window: int, point: Point) -> Iterator[Ints]:
        """The frames after those that the point has counted, in order."""
        pending: collections.deque[tuple[int, Any]] = collections.deque()
        numbers = iter(range(point.frames // size, -(-max_frames // size)))
        try:
            while True:
                while len(pending) < window and (n := next(numbers, None)) is not None:
                    task = submit(run_batch, text, point.snr_db, seed, n, *settings)
                    pending.append((n * size, task))
                if not pending:
                    return
                first, task = pending.popleft()
                yield task.result()[max(point.frames - first, 0) : max_frames - first]
        finally:
            for _, task in pending:
                task.cancel()

    with contextlib.ExitStack() as stack:
        submit, window = stack.enter_context(_executor(workers, scheduler))
        save(True)
        stack.callback(save, True)
        bar = stack.enter_context(
            tqdm(total=100, disable=not progress, leave=False, bar_format=_BAR)
        )
        for snr in snrs:
            index = sum(point.snr_db < snr for point in result.points)
            if snr not in [point.snr_db for point in result.points]:
                result.points.insert(index, Point(snr))
            point = result.points[index]
            if point.frame_errors < max_errors and point.frames < max_frames:
                bar.reset()
                for rows in batches(submit, window, point):
                    point = result.points[index] = _count(point, rows, link.data_bits, max_errors)
                    bar.set_description_str(
                        f"{snr:g} dB: {point.frame_errors} errors in {point.frames} frames", False
                    )
                    done = max(point.frame_errors / max_errors, point.frames / max_frames)
                    bar.update(int(100 * done) - bar.n)
                    save(False)
                    if point.frame_errors >= max_errors:
                        break
            if point.fer < min_fer:
                break
    return result


_BAR = "{desc} |{bar}| {elapsed}<{remaining}"
