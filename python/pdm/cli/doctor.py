# SPDX-License-Identifier: GPL-3.0-or-later
import argparse
from typing import Any

from .. import doctor
from .common import add_command


def register(commands: Any) -> None:
    add_command(commands, "doctor", run, "")


def run(_: argparse.Namespace) -> int:
    """Check the installation, and print the cure for what is wrong."""
    return doctor.main()
