# SPDX-License-Identifier: GPL-3.0-or-later
"""Rewrites the drop-downs of codes and of matchers in grc/ from the package's own lists.

Run `./run python tools/update_drop_downs.py` after adding a code family or a kind of matcher.
With --check it changes nothing, and fails if a file is stale.
"""

import argparse
import re
import sys
from pathlib import Path

import yaml
from gnuradio.pdm.codes import standards
from gnuradio.pdm.matchers import METHODS

WIDTH = 100
# A parameter of a block, up to the next one or the next section.
PARAMETER = re.compile(r"^- id: (\w+)\n(?:  .*\n)*", re.MULTILINE)


def _field(name: str) -> re.Pattern[str]:
    return re.compile(rf"^  {name}:.*\n(?:    .*\n|  - .*\n)*", re.MULTILINE)


def _with_list(parameter: str, name: str, entries: list[str]) -> str:
    lines = [f"  {name}: ["]
    for entry in entries:
        word = yaml.safe_dump([entry], default_flow_style=True, width=1000).strip()[1:-1]
        if len(lines[-1]) + len(word) >= WIDTH:
            lines[-1:] = lines[-1].rstrip(), "    "
        lines[-1] += word + ", "
    text = "\n".join(lines).removesuffix(", ") + "]\n"
    return _field(name).sub(lambda _: text, parameter)


def _updated(found: re.Match[str]) -> str:
    text = found[0]
    if found[1] == "code" and _field("options").search(text):
        automatic = ["auto"] if "auto" in yaml.safe_load(text)[0]["options"] else []
        return _with_list(text, "options", automatic + standards.offered())
    if found[1] == "matcher":
        text = _with_list(text, "options", list(METHODS))
        return _with_list(text, "option_labels", [method.label for method in METHODS.values()])
    return text


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parents[1] / "grc")
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()
    stale = False
    for path in sorted(args.folder.glob("*.block.yml")):
        old = path.read_text()
        if (new := PARAMETER.sub(_updated, old)) != old:
            stale = True
            print(f"{path.name} is stale" if args.check else f"rewrote {path.name}")
            if not args.check:
                path.write_text(new)
    return int(stale and args.check)


if __name__ == "__main__":
    sys.exit(main())
