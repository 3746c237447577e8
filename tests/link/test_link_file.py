# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import zlib

import golden
import links
import numpy as np
import pytest
from gnuradio import pdm

pytestmark = pytest.mark.native


@pytest.mark.parametrize("kind", links.KINDS)
def test_a_saved_link_sends_the_same(kind, tmp_path, rng):
    link = links.of_kind(kind)
    link.save(tmp_path / "link.json")
    loaded = pdm.Link.load(tmp_path / "link.json")
    bits = links.random_frames(link, 2, rng)
    assert loaded.id == link.id and (loaded.transmit(bits) == link.transmit(bits)).all()
    assert os.listdir(tmp_path) == ["link.json"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_link_edited_by_hand_loads(encoding, three_channels, tmp_path):
    document = three_channels.to_dict() | {
        "code": "GHN-5184-5/6",
        "bits": [5.0, 4, 3],
        "comment": "Büro",
    }
    text = json.dumps(document, indent="\t", sort_keys=True, ensure_ascii=False)
    text = text.replace("\n", "\r\n\r\n").replace(": ", ":\xa0") + "\x1a"
    (tmp_path / "link.json").write_bytes(text.encode(encoding))
    assert pdm.Link.load(tmp_path / "link.json") == three_channels


def plain_id(document):
    sent = {key: document[key] for key in document if key not in ("format", "version", "gains")}
    return zlib.crc32(json.dumps(sent, sort_keys=True, separators=(",", ":")).encode())


@pytest.mark.parametrize("path", golden.LINKS, ids=lambda path: path.stem)
def test_a_stored_link_is_read_whole(path):
    document, link = json.loads(path.read_text()), pdm.Link.load(path)
    assert link.to_dict() == document and link.id == plain_id(document)
    for shaping in link.shapings:
        again = eval(repr(shaping.matcher), vars(pdm))
        assert (again.k, again.description) == (shaping.matcher.k, shaping.matcher.description)


def test_the_id_writes_floats_as_python_does(rng):
    # The spacing of a channel that is off is free to be anything.
    odd = [0.0, -0.0, 1e-4, 9.999999999999999e-05, 1e-5, 5e-324, 1e12, 0.1 + 0.2, 100.0, 1e-100]
    odd += (10 ** rng.uniform(-12, 12, 200)).tolist()
    document = pdm.design(rate=0.5, code="wifi-648-1/2", bits=1).to_dict()
    document |= {
        "bits": [1] + [0] * len(odd),
        "spacing": [(1 + len(odd)) ** 0.5, *odd],
        "gains": [1.0] * (1 + len(odd)),
    }
    assert pdm.Link.from_dict(document).id == plain_id(document)


def test_defaults_spellings_and_numpy_numbers_keep_the_id(three_channels):
    document = three_channels.to_dict()
    defaults = {"parity_order": "ascending", "coded_bits": None, "check_bits": 0, "tiers": [0] * 3}
    document = defaults | document | {"version": 2, "bits": np.array(document["bits"])}
    document |= {"fill_order": document["fill_order"].upper(), "symbols": np.float32(216)}
    assert pdm.Link.from_dict(document).id == three_channels.id


@pytest.mark.parametrize("kind", links.KINDS)
def test_the_check_of_the_power_is_at_its_edge(kind):
    link = links.of_kind(kind)
    for power, passes in (1.0019, True), (1.0021, False), (0.9979, False):
        spacing = link.spacing * (power / link.power.mean()) ** 0.5
        try:
            pdm.Link.from_dict(link.to_dict() | {"spacing": spacing})
        except ValueError as error:
            assert not passes and "mean power" in str(error)
        else:
            assert passes


def matcher(**changes):
    return {
        "matchers": [
            {"kind": "bounded", "level": 2, "first_rank": 0, "n": 1296, "k": 1000} | changes
        ]
    }


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"version": 3}, "version 3, which is newer"),
        ({"format": "other"}, "not a gr-pdm link"),
        ({"symbol": 3}, "unknown field 'symbol'"),
        ({"symbols": 10**12}, "symbols is"),
        ({"symbols": "216"}, "symbols must be a whole number"),
        ({"codewords": 10**9}, "codewords is"),
        ({"codewords": 7}, "the slots hold"),
        ({"bits": [5, 4]}, "spacing has 3 entries"),
        ({"bits": [5, 4, 9]}, r"bits\[2\] is 9"),
        ({"gains": [1, 0, 1]}, "gains must be at least"),
        ({"spacing": [1, 1, 1]}, "mean power"),
        ({"spacing": [1, float("nan"), 1]}, r"spacing\[1\] is nan"),
        ({"placement": [[5, 1]]}, "placement must list"),
        ({"fill_order": "random"}, "fill_order"),
        ({"code": "ghn"}, "unknown code"),
        ({"code": {"z": 1}}, 'lacks the field "rows"'),
        ({"gains": [1, 1, -float("inf")]}, r"gains\[2\] is -inf"),
        ({"version": 1, "check_bits": 16}, "the link has the unknown field"),
        ({"version": 2, "coded_bits": 4}, "coded_bits is 4"),
        ({"version": 2, "tiers": [0]}, "tiers has 1 entries"),
        ({"fill_order": "é" * 99}, "is 'é{56}[.]{3}; it must be one of"),
        (matcher(kind="other"), r"matchers\[0\].kind is 'other'"),
        (matcher(n=2**20), "whole channels"),
        (matcher(k=1296), r"matchers\[0\].k is 1296"),
        (matcher(level=3), "first level that is not yet shaped"),
        (matcher(level=5), "does not have"),
        (
            {
                "matchers": [
                    {"kind": "ccdm", "level": 2, "first_rank": 0, "counts": [969, 327], "k": 1051}
                ]
            },
            "take 1050 bits",
        ),
    ],
)
def test_a_wrong_field_is_named(changes, message, three_channels, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(three_channels.to_dict() | changes))
    with pytest.raises(ValueError, match=rf"bad\.json: .*{message}"):
        pdm.Link.load(tmp_path / "bad.json")


def test_parity_may_not_fall_on_a_shaped_bit(three_channels):
    document = three_channels.to_dict()
    with pytest.raises(ValueError, match="parity would fall on a shaped bit"):
        pdm.Link.from_dict(document | {"placement": document["placement"][::-1]})


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "empty"),
        ('{\n"a": 1,\n}', "line [23]"),  # Python 3.13 points at the comma
        ("[" * 10**5, "nested"),
        ('{"a": 1, "a": 2}', "twice"),
        ("[]", "not a gr-pdm"),
        ("[1e999]", "too large"),
        ("{}\0\0", "not a text file"),
        ('{"a": "\n', "line 1, column 8"),
    ],
    ids=range(8),
)
def test_bad_json_is_explained(text, message, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        pdm.Link.load(tmp_path / "bad.json")


def test_a_failed_save_leaves_the_old_file(small_link, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("no space")

    (tmp_path / "link.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        small_link.save(tmp_path / "link.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
