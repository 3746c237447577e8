# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated threshold less `expected_snr_db`, in dB, for seeded requests of every kind."""

import concurrent.futures
import os
import time

import numpy as np
import requests_at_random as at_random
from gnuradio import pdm

REQUESTS = 320


def one(number):
    seed = int(os.environ["PDM_MEASURE_SEED"])
    options = at_random.request(seed, number)
    started = time.process_time()
    try:
        link = at_random.quiet_design(**options)
    except pdm.ImpossibleDesign as error:
        print(f"{number:4} refused: {error}", flush=True)
        return np.nan, time.process_time() - started, len(options["gains"])
    stated_db, seconds = link.expected_snr_db, time.process_time() - started
    assert stated_db <= options.get("snr_db", np.inf)
    error_db = at_random.threshold_db(link, seed + 1) - stated_db
    if abs(error_db) > 0.15:
        print(f"{number:4} {error_db:+.2f} from {stated_db:.2f} dB: {link}", flush=True)
    return error_db, seconds, link.channels


def run():
    with concurrent.futures.ProcessPoolExecutor(int(os.environ.get("PDM_JOBS", 0)) or None) as pool:
        errors, seconds, channels = np.array(list(pool.map(one, range(REQUESTS)))).T
    made = errors[~np.isnan(errors)]
    print(f"{len(made)} links, {REQUESTS - len(made)} refusals")
    for limit_db in 0.1, 0.25:
        print(f"within {limit_db} dB: {np.mean(abs(made) <= limit_db):.1%}")
    print(f"mean {made.mean():+.3f}, least {made.min():+.2f}, most {made.max():+.2f}")
    for name, own in ("one channel", seconds[channels == 1]), ("more", seconds[channels > 1]):
        print(f"CPU seconds to design {name}: median {np.median(own):.2f}, most {own.max():.2f}")
