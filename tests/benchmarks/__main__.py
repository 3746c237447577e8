# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure gr-pdm against baselines that install as packages, in CPU time and data bits."""

import argparse
import importlib
import platform
import re
from pathlib import Path

from gnuradio import pdm

PARTS = ("release", "matchers", "ldpc", "link", "modem", "monitor", "memory", "files", "sound")

parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default all")
parser.add_argument("--simd", choices=pdm.simd_targets(), default="", help="force this target")
args = parser.parse_args()
if unknown := set(args.parts) - set(PARTS):
    parser.error(f"unknown part {unknown.pop()}; choose from {', '.join(PARTS)}")
pdm.set_simd_target(args.simd)
model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
print(f"CPU: {model[1] if model else platform.machine()}; instruction set: {pdm.simd_target()}")
for part in args.parts or PARTS:
    module = importlib.import_module(f"benchmarks.{part}")
    print(f"\n{module.__doc__}")
    module.run()
