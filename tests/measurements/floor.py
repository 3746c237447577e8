# SPDX-License-Identifier: GPL-3.0-or-later
"""The three channels with G.hn 5/6, down to FER 1e-5: both decoders on the same frames."""

from gnuradio import pdm
from gnuradio.pdm.paper import setups


def run():
    link = setups.parallel_link()
    for snr_db, frames in (19.0, 100_000), (19.2, 400_000), (19.4, 1_000_000), (19.6, 1_500_000):
        for decoder in "layered", "sum-product":
            options = {"max_errors": frames, "max_frames": frames, "decoder": decoder}
            (point,) = pdm.simulate(link, snr_db, **options).points
            print(
                f"  {snr_db} dB {decoder:<12}{point.frame_errors:5} errors in {frames} frames, "
                f"FER {point.fer:.1e}, {point.undetected} undetected",
                flush=True,
            )
