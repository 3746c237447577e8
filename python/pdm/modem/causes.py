# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts into words why the receiver lost frames, or finds no burst."""

from collections.abc import Mapping
from typing import Any

ADVICE = {
    "none": "",
    "silence": "the input is all zeros; check the source",
    "noise": "the signal is too weak, or absent; check the frequency, raise the gain, or use a "
    "link of a lower rate. If it is strong, then echoes outlast the prefix, the phase is noisy, or "
    "a recording was cut in the middle of a sample",
    "fading": "the signal fades; use a link of a lower rate, or a format with more pilots",
    "interference": "another signal interferes; try another frequency, or a link of a lower rate",
    "impulses": "clicks hit the signal; use a link of a lower rate, or a longer code",
    "clipping": "the signal is clipped; lower the gain, or raise the transmitter's back-off",
    "dropped_samples": "samples were dropped on the way; lower the sample rate, or the load on "
    "the computers",
    "cut_short": "the signal ended inside a burst; the transmitter stopped or ran out of samples",
    "sample_rate": "the sample rates or the FFT sizes of the two ends differ",
    "format": "there is an OFDM signal, but no burst of this format starts in it; check the "
    "carriers, the prefix and the tuning at both ends",
    "unknown_link": "the transmitter uses another link; give both ends the same one",
    "unknown_version": "the transmitter uses a newer air format; update the receiver",
    "unknown": "the signal looks good enough; check that the link was designed for this channel",
}


def explain(findings: Mapping[str, Any]) -> str:
    """The `cause` in a report of `ofdm_rx`, or in its `input_state()`, with what to try.

    The result is empty if nothing went wrong.
    """
    cause = str(findings.get("cause", "unknown"))
    text = ADVICE.get(cause, ADVICE["unknown"])
    if cause == "sample_rate" and (ratio := findings.get("symbol_ratio")):
        text += f": the symbols heard are {ratio:.3f} times as long as this format's"
    return text
