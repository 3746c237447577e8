# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os

import links
import pytest
from gnuradio import pdm


@pytest.mark.parametrize("kind", links.KINDS)
def test_a_saved_link_sends_the_same(kind, tmp_path, rng):
    link = links.of_kind(kind)
    link.save(tmp_path / "link.json")
    loaded = pdm.Link.load(tmp_path / "link.json")
    bits = links.random_frames(link, 2, rng)
    assert loaded.id == link.id and (loaded.transmit(bits) == link.transmit(bits)).all()
    assert os.listdir(tmp_path) == ["link.json"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_link_edited_by_hand_loads(encoding, three_channels, tmp_path):
    document = three_channels.to_dict() | {
        "code": "GHN-5184-5/6",
        "bits": [5.0, 4, 3],
        "comment": "Büro",
    }
    text = json.dumps(document, indent="\t", sort_keys=True, ensure_ascii=False)
    (tmp_path / "link.json").write_bytes(text.replace("\n", "\r\n\r\n").encode(encoding))
    assert pdm.Link.load(tmp_path / "link.json") == three_channels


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
    ],
    ids=range(5),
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
