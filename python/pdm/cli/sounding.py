# SPDX-License-Identifier: GPL-3.0-or-later
"""The command sound."""

import argparse

from .._files import is_standard_stream
from ..channels.reader import write_channel
from .common import messages_to_stderr, warn
from .listener import Listener


def sound(args: argparse.Namespace) -> int:
    """Measure the SNR of each carrier, for `gr-pdm design --channel`.

    Any transmission of the same format will do, whatever its link.
    """
    from gnuradio import blocks

    with messages_to_stderr(args.file):
        listener = Listener(args)
        listener.run(blocks.null_sink(1))
        if error := listener.input.error():
            if not listener.log.snr.bursts:
                raise error
            warn(str(error))
        if not listener.log.snr.bursts:
            warn(f"nothing to measure: {listener.log.describe()}")
            listener.explain_losses()
            return 1
        snr_db = listener.log.snr.snr_db
        write_channel(args.file, listener.shape.data_carriers, snr_db)
        print(listener.log.describe())
        where = "standard output" if is_standard_stream(args.file) else args.file
        print(
            f"{len(snr_db)} carriers, from {snr_db.min():.1f} to {snr_db.max():.1f} dB, in {where}"
        )
    return 0
