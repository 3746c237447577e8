# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR at FER 1e-2, in dB, with both decoders on the same frames and noise."""

import numpy as np
from gnuradio import pdm
from gnuradio.pdm.paper import setups

FAMILIES = [
    ("wifi-1944-2/3", 3),
    ("wifi-1944-3/4", 4),
    ("wifi-648-5/6", 4),
    ("wimax-2304-2/3a", 3),
    ("wimax-2304-3/4b", 4),
    ("wimax-576-5/6", 4),
    ("nr-bg1-z384-2/3", 2),
    ("nr-bg1-z384-5/6", 4),
    ("nr-bg1-z48-8/9", 5),
    ("nr-bg2-z96-2/3", 2),
    ("nr-bg2-z384-5/6", 3),
]


def threshold_db(link, decoder, errors):
    step = 0.05 if link.code.n > 20000 else 0.1
    snrs = step * (round(link.expected_snr_db / step) + np.arange(-5, 30))
    options = {"max_errors": errors, "max_frames": 100 * errors, "min_fer": 0.01}
    return pdm.simulate(link, snrs, decoder=decoder, **options).snr_db_at(0.01)


def run():
    links = [(setups.single_link(shaped_levels=3), 50), (setups.parallel_link(), 400)]
    for name, bits in FAMILIES:
        code = pdm.LdpcCode.standard(name)
        links.append((pdm.design(bits * (code.rate - 0.12), code, bits), 100))
    print("  layered  sum-product  difference  estimate")
    for link, errors in links:
        fast, exact = (threshold_db(link, d, errors) for d in ("layered", "sum-product"))
        figures = f"{fast:9.2f}{exact:13.2f}{fast - exact:+12.2f}{link.expected_snr_db:10.2f}"
        print(f"{figures}  {link}", flush=True)
