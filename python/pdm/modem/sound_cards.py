# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound cards, through gr-audio."""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

from gnuradio import gr

from .._extension import core
from ..blocks import hier

# A sound server, or a wireless loudspeaker, holds about this much behind gr-audio's own buffer.
_SERVER_SECONDS = 0.25


@contextlib.contextmanager
def _logged() -> Iterator[list[str]]:
    """Gather what gr-audio and ALSA print, as that is all that they tell of a failure."""
    text: list[str] = []
    sys.stdout.flush()
    sys.stderr.flush()
    with tempfile.TemporaryFile() as log:
        saved = {number: os.dup(number) for number in (1, 2)}
        try:
            for number in saved:
                os.dup2(log.fileno(), number)
            yield text
        finally:
            for number, copy in saved.items():
                os.dup2(copy, number)
                os.close(copy)
            log.seek(0)
            text.append(log.read().decode(errors="replace"))


def _open(kind: str, device: str, sample_rate: float) -> Any:
    from gnuradio import audio

    if sample_rate != round(sample_rate) or not 1000 <= sample_rate <= 768000:
        raise ValueError(f"no sound card has a sample rate of {sample_rate:g} Hz; try 48000")
    logging = gr.logging()
    level, block = logging.default_level(), None
    logging.set_default_level(gr.log_levels.info)
    try:
        with _logged() as text, contextlib.suppress(RuntimeError):
            block = getattr(audio, kind)(round(sample_rate), device, True)
    finally:
        logging.set_default_level(level)
    if block is None:
        cause = text[0].strip().rpartition("]: ")[2].partition("\n")[0]
        tool = "aplay" if kind == "sink" else "arecord"
        raise OSError(
            f"cannot open the sound card {device!r}: {cause}; `{tool} -L` lists the names"
        )
    # gr-audio would go on at that rate, and no burst would be understood.
    if other := re.search(r"requested (\d+) instead", text[0]):
        raise ValueError(
            f"the sound card {device!r} cannot run at {sample_rate:g} Hz, but at {other[1]}; name "
            f"a device that resamples, such as plughw:0, or give both ends --sample-rate {other[1]}"
        )
    return block


def sound_card_source(device: str, sample_rate: float) -> Any:
    """gr-audio's source, or an error that names the cause."""
    return _open("source", device, sample_rate)


class sound_card_sink(gr.hier_block2):
    """Plays bursts, with silence in their pauses and after the last one.

    gr-audio's sink takes only whole periods, and drops what the card holds when it is closed.
    """

    def __init__(self, device: str, sample_rate: float) -> None:
        from gnuradio import blocks

        gr.hier_block2.__init__(
            self, "sound_card_sink", hier.samples(float), gr.io_signature(0, 0, 0)
        )
        self._card = _open("sink", device, sample_rate)
        settings = gr.prefs()
        period = settings.get_double("audio_alsa", "period_time", 0.01)
        periods = settings.get_long("audio_alsa", "nperiods", 32)
        # The card starts once half of its buffer is full, so silence keeps that far ahead.
        lead = round(sample_rate * period * periods / 2)
        self._queue = round(sample_rate * (period * periods + _SERVER_SECONDS))
        self._feeder = core.radio_feeder(sample_rate, lead, self._queue, True)
        self._real = blocks.complex_to_real()
        self.connect(self, blocks.float_to_complex(), self._feeder, self._real, self._card)

    def played(self) -> int:
        """How many samples the card has taken, with the silence."""
        return int(self._card.nitems_read(0))

    def signal_samples(self) -> int:
        return int(self._feeder.nitems_read(0))

    def underruns(self) -> int:
        return int(self._feeder.underruns())

    def has_played_all(self) -> bool:
        """After the run. A card that fails only ends the flowgraph, with its input unread."""
        return bool(self._real.nitems_written(0) - self.played() < self._card.output_multiple())
