# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' YAML evaluates inside GNU Radio Companion."""

import os
import pickle
import re
from collections.abc import Mapping
from typing import Any

from .designer.request import design
from .link import Link
from .matchers import METHODS

_MOST_REMEMBERED = 32
_answers: dict[bytes, Link | str] = {}


class NoLink(TypeError):
    """GRC shows any error on its block, but prints a traceback too for all but a TypeError."""


def link(fields: Mapping[str, Any]) -> Link:
    """The link for a Shaped Link's fields. GRC asks several times on every edit, so links and
    refusals are both remembered."""
    options = _options(fields)
    path = options.get("path", options.get("code"))
    edited = os.stat(path).st_mtime_ns if isinstance(path, str) and os.path.isfile(path) else None
    key = pickle.dumps((options, edited))
    if key not in _answers:
        if len(_answers) >= _MOST_REMEMBERED:
            del _answers[next(iter(_answers))]
        try:
            _answers[key] = Link.load(options["path"]) if "path" in options else design(**options)
        except (ValueError, TypeError, OSError) as error:
            _answers[key] = str(error)
    if isinstance(answer := _answers[key], str):
        raise NoLink(answer)
    return answer


def _options(fields: Mapping[str, Any]) -> dict[str, Any]:
    if fields["source"] == "file":
        if not fields["path"]:
            raise NoLink("choose a link file; `gr-pdm design -o FILE` writes one")
        return {"path": fields["path"]}
    goal = ("rate",) if fields["source"] == "rate" else ("snr_db", "margin_db")
    names = *goal, "bits", "gains", "shaped_levels", "joint_levels", "coded_bits"
    if METHODS[str(fields["matcher"])].has_blocks:
        names += ("block_length",)
    return (
        {name: fields[name] for name in names}
        | {name: str(fields[name]) for name in ("matcher", "component", "power")}
        | {"code": None if fields["code"] == "auto" else fields["code"]}
    )


def needs(fields: Mapping[str, Any]) -> str:
    """The label by which a Shaped Link shows its threshold on the canvas."""
    try:
        return f"Needs {link(fields).expected_snr_db:.1f} dB"
    except NoLink:
        return "No link"


def carries(fields: Mapping[str, Any]) -> str:
    """The label by which a Shaped Link shows its constellation and its rate."""
    try:
        made = link(fields)
    except NoLink:
        return "No link"
    return f"{4 ** int(made.bits.max())}-QAM, {2 * made.rate:.3g} bit"


def can_change(field: Any) -> bool:
    """Whether a slider, or anything else that moves while a flowgraph runs, feeds a block's field.

    `field` is the argument that GRC gives a template.
    """
    graph = field._param.parent_flowgraph
    # The parameters of a hierarchical block can be set from outside.
    outside = graph.get_parameters() if graph.get_option("generate_options")[:2] == "hb" else []
    unseen = {block.name: block for block in graph.get_variables() + outside}
    expressions = [str(field)]
    while expressions:
        for name in set(re.findall(r"\w+", expressions.pop())) & set(unseen):
            block = unseen.pop(name)
            if block.key != "variable" and not block.key.startswith("variable_pdm_"):
                return True
            expressions += [
                param.value
                for key, param in block.params.items()
                if key not in ("id", "comment") and param.hide != "all" and not param.is_enum()
            ]
    return False
