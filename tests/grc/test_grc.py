# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block is built from its YAML, and says what is wrong with its fields."""

from pathlib import Path

import pmt
import pytest
import yaml
from companion import build_chain, new_graph
from gnuradio import pdm

ROOT = Path(__file__).parents[2]
BLOCKS = [yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.block.yml"))]
BYTES = list(range(256)) * 20
SOURCE = "blocks_vector_source_x", {"type": "byte", "vector": BYTES, "repeat": False}
SINK = "blocks_vector_sink_x", {"type": "byte", "id": "sink"}


def errors_of(block):
    block.validate()
    return " ".join(m for _, m in block.iter_error_messages() if "not connected" not in m)


def variants(definition):
    """The defaults, then each other choice of each drop-down, or the first of a long one."""
    yield {}
    for parameter in definition["parameters"]:
        options = [o for o in parameter.get("options", []) if o != parameter.get("default")]
        for option in options if len(options) < 5 else options[:2]:
            yield {parameter["id"]: option}
    if definition["id"] == "pdm_ofdm_rx":
        yield {"payload": "pdus", "constellation": True}


@pytest.mark.filterwarnings("ignore::gnuradio.pdm.UnsuitableCode")
@pytest.mark.parametrize("definition", BLOCKS, ids=lambda definition: definition["id"])
def test_a_block_builds_from_its_yaml(definition, tmp_path, small_link):
    assert definition["documentation"] and definition["asserts"]
    small_link.save(tmp_path / "link.json")
    for values in variants(definition):
        if definition["id"] == "variable_pdm_link":
            # A rate that every choice can carry.
            rate = 0.2 if {"bits", "code"} & set(values) else 3.0
            code = "ghn-1920-1/2" if rate < 1 else "ghn-5184-5/6"
            values = {"path": tmp_path / "link.json", "rate": rate, "code": code} | values
        _, (block,) = new_graph((definition["id"], values), mode="qt_gui")
        assert not errors_of(block), values
        scope = {"pdm": pdm, "self": type("Top", (), {})()}
        if block.is_variable:
            exec(block.templates.render("var_make"), scope)
            continue
        # A widget's place in the window is on a line of its own.
        make = block.templates.render("make").split("\nself.")[0]
        made = scope["self"].block_0 = eval(make, scope)
        for callback in block.get_callbacks():
            exec(callback, scope)
        native = made.to_basic_block()
        for ports, signature in (
            (block.active_sinks, native.input_signature()),
            (block.active_sources, native.output_signature()),
        ):
            streams = [port for port in ports if port.domain == "stream"]
            sizes = [
                {"byte": 1, "float": 4, "complex": 8}[port.dtype] * port.vlen for port in streams
            ]
            assert sizes == [
                signature.sizeof_stream_item(i) for i in range(signature.max_streams())
            ]
            assert [int(port.key) for port in streams] == list(range(len(streams)))
            for port in set(ports) - set(streams):
                name = pmt.intern(port.key)
                assert native.has_msg_port(name) or native.message_port_is_hier(name), port.key


def test_every_block_has_a_yaml_file():
    blocks = {
        name for name in pdm.__all__ if isinstance(getattr(pdm, name), type) and name.islower()
    }
    assert {definition["id"] for definition in BLOCKS} >= {f"pdm_{name}" for name in blocks}


@pytest.mark.parametrize(
    "key, values, reason",
    [
        ("variable_pdm_link", {"code": "dvbs2-64800-1/2", "bits": 6}, "gamma would be"),
        ("variable_pdm_link", {"source": "file", "path": "/no/such.json"}, "No such file"),
        ("variable_pdm_ofdm_format", {"prefix": 999}, "prefix is 999"),
        ("pdm_pas_tx", {"link": 5}, "Shaped Link variable"),
        ("pdm_pas_rx", {"noise_var": [1, 2]}, "one for each channel"),
        ("pdm_pas_rx", {"threads": 0}, "threads"),
        (
            "pdm_ofdm_tx",
            {"link": "pdm.design(3, 'ghn-1152-5/6', gains=[1, 1])"},
            "each data carrier",
        ),
        ("pdm_ccdm_encoder", {"weight": 2000}, "weight < n"),
        ("pdm_ldpc_encoder", {"source": "name", "code": "x"}, "gr-pdm codes"),
    ],
)
def test_a_wrong_parameter_shows_its_reason(key, values, reason):
    _, (block,) = new_graph((key, values))
    assert reason in errors_of(block)


@pytest.mark.parametrize(
    "kind, channel",
    [
        ("pas", "pdm_parallel_channel"),
        ("ofdm", "pdm_parallel_channel"),
        ("ofdm", "channels_channel_model"),
    ],
)
def test_five_blocks_with_their_defaults_make_a_link(kind, channel, tmp_path, capfd):
    middle = [(key, {}) for key in (f"pdm_{kind}_tx", channel, f"pdm_{kind}_rx")]
    top = build_chain(tmp_path, SOURCE, *middle, SINK)
    top.run()
    assert top.sink.data() == BYTES and "warning" not in capfd.readouterr().out


@pytest.mark.parametrize("matcher, coded_bits", [("pdm", None), ("tree", 2), ("uniform", 3)])
def test_the_stages_carry_any_shaped_link(matcher, coded_bits, tmp_path):
    design = {"id": "link", "code": "ghn-5184-5/6", "matcher": matcher, "coded_bits": coded_bits}
    names = "framer pdm_encoder ldpc_encoder sign_mapper soft_demapper ldpc_decoder pdm_decoder"
    stages = [(f"pdm_{name}", {"link": "link"}) for name in (*names.split(), "deframer")]
    top = build_chain(
        tmp_path, SOURCE, *stages, SINK, ("variable_pdm_link", design | {"rate": 3.5})
    )
    top.run()
    assert top.link.coded_bits == coded_bits and top.sink.data() == BYTES


def test_the_canvas_shows_what_a_link_needs_and_carries(small_link):
    fields = {"rate": 3.0, "code": "ghn-1152-5/6", "bits": 4}
    _, (block,) = new_graph(("variable_pdm_link", fields))
    shown = [param.name for param in block.params.values() if param.hide == "none"]
    assert shown[-2:] == ["256-QAM, 6 bit", f"Needs {small_link.expected_snr_db:.1f} dB"]


@pytest.mark.parametrize(
    "fields, reason",
    [
        ({"rate": 5.5, "bits": 6, "code": "dvbs2-64800-9/10"}, "at most 5.4 bit"),
        ({"code": "ghn"}, "unknown code"),
        ({"gains": "'flat'"}, "gains"),
        ({"source": "file"}, "choose a link file"),
        ({"source": "file", "path": __file__}, "test_grc.py"),
    ],
)
def test_an_impossible_link_gives_its_reason_and_no_traceback(fields, reason, caplog):
    _, (block,) = new_graph(("variable_pdm_link", fields))
    errors = errors_of(block)
    assert errors.index(reason) < 250 and not block.is_valid()
    assert block.params["needs"].name == "No link"
    assert not [record for record in caplog.records if record.exc_info]


def test_a_link_is_designed_once_however_often_it_is_evaluated(monkeypatch):
    calls = []
    monkeypatch.setattr(pdm._companion, "design", lambda **o: calls.append(o) or pdm.default_link())
    monkeypatch.setattr(pdm._companion, "_answers", {})
    graph, _ = new_graph(("variable_pdm_link", {"rate": 1.75}))
    graph.validate()
    assert len(calls) == 1
