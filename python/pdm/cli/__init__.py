# SPDX-License-Identifier: GPL-3.0-or-later
"""The command `gr-pdm`."""

import argparse
import os
import re
import sys
from collections.abc import Sequence

from .. import __version__, doctor
from . import codes, demo, design, matchers, paper, radio, running, simulate
from .common import JobFailed, add_command


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns 0 for success, 1 if the job ran and failed, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="gr-pdm",
        description="Probabilistic amplitude shaping with product distribution matching.",
        epilog="`gr-pdm COMMAND --help` shows a command's options, with examples.",
    )
    parser.add_argument("--version", action="version", version=f"gr-pdm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in demo, design, simulate, paper, codes, matchers, radio:
        module.register(commands)
    doctor.add_options(add_command(commands, "doctor", doctor.run, "", "--env"))
    # argparse would take a list or a range that starts with a minus sign for an option.
    words = radio.spell_out(sys.argv[1:] if arguments is None else arguments)
    words = [" " + w if re.match(r"-[\d.]+[,:e]", w) else w for w in words]
    args, rest = parser.parse_known_args(words)
    if rest := radio.take_late_name(args, rest):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    status = _run(args)
    running.exit_if_stuck(status)
    return status


def _run(args: argparse.Namespace) -> int:
    try:
        with running.signals_unwind():
            return int(args.run(args) or 0)
    except JobFailed as error:
        print(f"gr-pdm: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error
        print(f"gr-pdm: {cause}", file=sys.stderr)
    except (ValueError, TypeError, ImportError) as error:
        print(f"gr-pdm: {error}", file=sys.stderr)
    except running.Terminated as stop:
        print("gr-pdm: terminated", file=sys.stderr)
        return 128 + stop.number
    except KeyboardInterrupt:
        print("gr-pdm: interrupted", file=sys.stderr)
        return 130
    return 2
