# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user reads at the prompt."""

import pydoc
import re
import typing

import links
from gnuradio import pdm


def test_help_shows_no_typing_internals():
    for item in [*(getattr(pdm, name) for name in pdm.__all__), pdm.rates]:
        text = pydoc.plain(pydoc.render_doc(item))
        assert not re.search(r"_SupportsArray|_NestedSequence", text), item
    text = pydoc.plain(pydoc.render_doc(pdm.design))
    assert re.search(r"design\(\s*rate=None,\s+code=None,\s+bits=None", text)
    assert typing.get_type_hints(pdm.design)["return"] is pdm.Link


def test_reprs_say_what_a_thing_is(small_link):
    assert "uniform" in repr(links.of_kind("uniform")) and "shaped" in repr(small_link)
    assert repr(pdm.pas_rx(small_link, 1).counts()).startswith("FrameCounts(good=0, damaged=0, ")
    assert repr(pdm.Rician(0, 4)) == "Rician(k_db=0.0, block=4)"
