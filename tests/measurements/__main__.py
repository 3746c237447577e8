# SPDX-License-Identifier: GPL-3.0-or-later
"""The error-rate figures of the manual. Each part takes minutes."""

import argparse
import importlib

PARTS = ("decoders", "floor", "soak", "modem", "radios")

parser = argparse.ArgumentParser(prog="./run measure", description=__doc__)
parser.add_argument("parts", nargs="+", choices=PARTS)
for part in parser.parse_args().parts:
    module = importlib.import_module(f"measurements.{part}")
    print(f"\n{module.__doc__}", flush=True)
    module.run()
