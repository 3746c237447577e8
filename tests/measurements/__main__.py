# SPDX-License-Identifier: GPL-3.0-or-later
"""The error-rate figures of the manual. Each part takes minutes."""

import argparse
import importlib
import os
from pathlib import Path

PARTS = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))

parser = argparse.ArgumentParser(prog="./run measure", description=__doc__)
parser.add_argument("parts", nargs="+", choices=PARTS)
parser.add_argument("--seed", type=int, default=0, help="of the parts that draw their cases")
args = parser.parse_args()
os.environ["PDM_MEASURE_SEED"] = str(args.seed)
for part in args.parts:
    module = importlib.import_module(f"measurements.{part}")
    print(f"\n{module.__doc__}", flush=True)
    module.run()
