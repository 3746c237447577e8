# SPDX-License-Identifier: GPL-3.0-or-later
"""The command rx."""

import argparse
import itertools
import math
import os
import sys
from pathlib import Path

from .._files import is_standard_stream, is_stream, output_stream, whole_or_nothing
from ..modem import marks
from ..modem.file_writer import file_writer
from .common import messages_to_stderr, warn
from .listener import Listener
from .running import Stall

# How long a radio or a pipe is given to bring another pass, when one has ended with holes.
_LINGER_SECONDS = 2.0
_MISMATCH = (
    "the file does not match the sender's checksum, so it may have changed while it was sent"
)


class _NotReceived(Exception):
    """Leaves the file that was named as it is."""


def receive(args: argparse.Namespace) -> int:
    """Receive a file from a recording, a radio or a sound card.

    Repair data and further passes of the file are used without being asked for. If bytes are still
    missing, what arrived is kept as FILE.partial with zeros in the gaps, the missing byte ranges
    are listed, and the exit status is 1. A pipe gets the bytes up to the first gap.
    """
    with messages_to_stderr(args.file):
        listener = Listener(args, args.threads)
        counts = listener.receiver.counts
        destination = output_stream if is_stream(args.file) else whole_or_nothing
        try:
            with destination(args.file) as target:
                writer = file_writer(
                    target,  # type: ignore[arg-type]
                    listener.link.payload_bytes,
                    lambda: counts().end_frame,
                    args.skip_gaps and is_stream(args.file),
                )
                size = _listen(listener, writer)
                if size != writer.size or writer.holes:
                    listener.explain_losses()
                    _list_missing(_keep_partial(args, target, writer), writer, size)
                    raise _NotReceived
                if doubt := _doubt(listener, writer):
                    warn(f"{doubt}; {_keep_partial(args, target, writer)}")
                    raise _NotReceived
        except _NotReceived:
            return 1
        if writer.pieced and writer.pieced.rebuilt_bytes:
            print(f"rebuilt {writer.pieced.rebuilt_bytes} bytes from repair data")
        where = "standard output" if is_standard_stream(args.file) else args.file
        print(f"received all {size} bytes in {where}")
        return 0


def _listen(listener: Listener, writer: file_writer) -> int | None:
    """Returns the size of the file, if that is known."""
    quiet = Stall()

    def progress() -> str:
        return f"{math.floor(100 * writer.pieced.share)}% of the file" if writer.pieced else ""

    listener.run(writer, lambda: _has_finished(listener, writer, quiet), progress)
    if not writer.error:
        writer.flush()
    size = _size(listener, writer)
    writer.close(size)
    if writer.error:
        raise writer.error
    if error := listener.input.error():
        if not listener.log.statuses:
            raise error
        warn(str(error))
    print(listener.log.describe())
    if writer.newer_version and not writer.frames:
        raise ValueError("the repair data is of a newer version than this gr-pdm reads; upgrade it")
    joins = writer.pieced or writer.plain.joins
    if writer.met_another or (listener.receiver.counts().restarts and not joins):
        warn("more transmissions follow the first; they were left out")
    return size


def _has_finished(listener: Listener, writer: file_writer, quiet: Stall) -> bool:
    plain, counts, is_live = writer.plain, listener.receiver.counts(), listener.input.is_live
    ended = counts.end_frame >= 0
    if writer.pieced:
        if writer.pieced.share == 1:
            return True
        ended &= not counts.restarts
    elif plain.joins:
        # The checksum has only 31 bits, so it is not tried on every start of a file.
        may_be_whole = plain.passes > 1 or (ended and is_live)
        if may_be_whole and plain.matches_mark():
            return True
        ended &= plain.passes == 1
    elif plain.passes:
        return is_live and (ended or writer.met_another)
    is_quiet = quiet.seconds(writer.frames) > _LINGER_SECONDS
    return is_live and is_quiet and (ended or writer.hears_another)


def _size(listener: Listener, writer: file_writer) -> int | None:
    """None unless the end that was heard is that of the writer's transmission."""
    plain, end = writer.plain, listener.receiver.counts()
    if writer.pieced:
        return writer.size if writer.pieced.layout else None
    if plain.matches_mark() or (plain.joins and plain.size % listener.link.payload_bytes):
        return plain.size
    if end.end_frame < 0 or writer.newer_version:
        return None
    is_certain = listener.log.first_run.frames > end.end_frame
    if plain.joins:
        size = end.end_frame * listener.link.payload_bytes + end.end_bytes
    elif end.end_frame < plain.frames:
        return plain.size if end.end_bytes and end.end_frame == plain.frames - 1 else None
    else:
        lost = end.end_frame - plain.frames
        size = plain.size + lost * listener.link.payload_bytes + end.end_bytes
    # An empty last frame never reaches the writer, so it cannot tell whose that was.
    is_foreign = writer.met_another or (size == plain.size and not plain.holes)
    return None if size < plain.size or (is_foreign and not is_certain) else size


def _doubt(listener: Listener, writer: file_writer) -> str:
    """Why a file of which no frame is missing may yet be wrong."""
    mark, run = writer.plain.mark or 0, listener.log.first_run
    if writer.pieced or writer.plain.joins or marks.is_checksum(mark):
        return "" if writer.verified else _MISMATCH
    if mark == 0 and run.bursts > 1:
        # Echoes move the receiver's timing, but by less than a prefix either way.
        if run.jitter > 2 * listener.shape.prefix:
            return (
                "the signal has a break, and its sender did not mark its bursts, so these may be "
                "the parts of two files"
            )
        warn("the sender did not mark its bursts, so the frames were checked, but not the file")
    return ""


def _keep_partial(args: argparse.Namespace, scratch: object, writer: file_writer) -> str:
    """Returns what became of the data."""
    if not isinstance(scratch, Path):
        if writer.pieced:
            return "nothing was written"
        how = " without its gaps" if args.skip_gaps else " up to the first gap"
        return "it was written" + how * bool(writer.holes)
    if writer.size == 0:
        return ""
    numbered = (f"{args.file}.partial{f'-{n}' * (n > 1)}" for n in itertools.count(1))
    partial = next(each for each in numbered if not os.path.lexists(each))
    os.replace(scratch, partial)
    return f"what arrived is in {partial}"


def _list_missing(kept: str, writer: file_writer, size: int | None) -> None:
    if writer.size == 0:
        warn("no data was received, so nothing was written")
        return
    if writer.pieced:
        warn(
            f"{math.floor(1000 * writer.pieced.share) / 10}% of the pieces that the file needs "
            "have arrived; send it with more --repair, or with --repeat"
        )
    warn(f"the file is incomplete; {kept}. Missing byte ranges:")
    for start, end in writer.holes:
        print(f"  {start}-{end - 1}", file=sys.stderr)
    if size is None:
        print(
            f"  {writer.size}-end (the last frame is missing, so the length is unknown)",
            file=sys.stderr,
        )
