# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block is built from its YAML, and every example is compiled and run."""

import itertools
import os
import runpy
import subprocess
import sys
from pathlib import Path

import mock_radio
import pmt
import pytest
import yaml
from gnuradio import gr, pdm
from gnuradio.grc.core.platform import Platform

ROOT = Path(__file__).parents[2]
BLOCKS = [yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.block.yml"))]
EXAMPLES = sorted(ROOT.glob("examples/*.grc"))


@pytest.fixture(scope="module")
def platform():
    result = Platform(
        name="test", version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs()
    )
    result.build_library()
    return result


def new_graph(platform, *entries):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("made")
    graph.options_block.params["generate_options"].set_value("no_gui")
    for number, (key, values) in enumerate(entries):
        block = graph.new_block(key)
        for name, value in {"id": f"block_{number}", **values}.items():
            block.params[name].set_value(str(value))
    for _ in range(2):
        graph.rewrite()
    return graph, [block for block in graph.blocks if block.key != "options"]


def errors_of(block):
    block.validate()
    return " ".join(m for _, m in block.iter_error_messages() if "not connected" not in m)


def variants(definition):
    """The defaults, then each other choice of each drop-down but for the long ones."""
    yield {}
    for parameter in definition["parameters"]:
        for option in parameter.get("options", [])[:4]:
            yield {parameter["id"]: option}
    if definition["id"] == "pdm_ofdm_rx":
        yield {"payload": "pdus", "constellation": True}


@pytest.mark.parametrize("definition", BLOCKS, ids=lambda definition: definition["id"])
def test_a_block_builds_from_its_yaml(definition, platform, tmp_path, small_link):
    assert definition["documentation"] and definition["asserts"]
    small_link.save(tmp_path / "link.json")
    for values in variants(definition):
        if definition["id"] == "variable_pdm_link":
            # A rate that every choice can carry.
            rate = 0.2 if {"bits", "code"} & set(values) else 3.0
            values = {"path": tmp_path / "link.json", "rate": rate} | values
        _, (block,) = new_graph(platform, (definition["id"], values))
        assert not errors_of(block), values
        scope = {"pdm": pdm, "self": type("Top", (), {})()}
        if block.is_variable:
            exec(block.templates.render("var_make"), scope)
            continue
        made = scope["self"].block_0 = eval(block.templates.render("make"), scope)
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
        ("variable_pdm_link", {"rate": 5.5, "bits": 6}, "at most 5.4 bit"),
        ("variable_pdm_link", {"code": "dvbs2-64800-1/2", "bits": 6}, "gamma would be"),
        ("variable_pdm_link", {"code": "ghn"}, "unknown code"),
        ("variable_pdm_link", {"source": "file", "path": "/no/such.json"}, "No such file"),
        ("variable_pdm_ofdm_format", {"prefix": 999}, "prefix is 999"),
        ("pdm_pas_tx", {"link": 5}, "Shaped Link variable"),
        ("pdm_pas_rx", {"noise_var": [1, 2]}, "one for each channel"),
        ("pdm_pas_rx", {"threads": 0}, "threads"),
        ("pdm_ofdm_tx", {"link": "pdm.design(3, gains=[1, 1])"}, "each data carrier"),
        ("pdm_ccdm_encoder", {"weight": 2000}, "weight < n"),
        ("pdm_ldpc_encoder", {"source": "name", "code": "x"}, "gr-pdm codes"),
    ],
)
def test_a_wrong_parameter_shows_its_reason(key, values, reason, platform):
    _, (block,) = new_graph(platform, (key, values))
    assert reason in errors_of(block)


@pytest.mark.parametrize(
    "kind, channel",
    [
        ("pas", "pdm_parallel_channel"),
        ("ofdm", "pdm_parallel_channel"),
        ("ofdm", "channels_channel_model"),
    ],
)
def test_five_blocks_with_their_defaults_make_a_link(kind, channel, platform, tmp_path):
    graph, blocks = new_graph(
        platform,
        (
            "blocks_vector_source_x",
            {"type": "byte", "vector": "list(range(256)) * 20", "repeat": False},
        ),
        (f"pdm_{kind}_tx", {}),
        (channel, {}),
        (f"pdm_{kind}_rx", {}),
        ("blocks_vector_sink_x", {"type": "byte"}),
    )
    for left, right in itertools.pairwise(blocks):
        graph.connect(left.active_sources[0], right.active_sinks[0])
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    platform.Generator(graph, str(tmp_path)).write()
    top = runpy.run_path(str(tmp_path / "made.py"))["made"]()
    top.run()
    assert top.block_4.data() == list(range(256)) * 20


@pytest.mark.parametrize("coded_bits", [None, 2, 3])
def test_the_stages_carry_a_link_with_sliced_bits(coded_bits, platform, tmp_path):
    design = {"id": "link", "code": "ghn-5184-5/6", "rate": 4, "coded_bits": coded_bits}
    names = "framer pdm_encoder ldpc_encoder sign_mapper soft_demapper ldpc_decoder pdm_decoder"
    graph, blocks = new_graph(
        platform,
        (
            "blocks_vector_source_x",
            {"type": "byte", "vector": "list(range(256)) * 20", "repeat": False},
        ),
        *[(f"pdm_{name}", {"link": "link"}) for name in (*names.split(), "deframer")],
        ("blocks_vector_sink_x", {"type": "byte", "id": "sink"}),
        ("variable_pdm_link", design),
    )
    for left, right in itertools.pairwise(blocks[:-1]):
        graph.connect(left.active_sources[0], right.active_sinks[0])
    graph.rewrite()
    platform.Generator(graph, str(tmp_path)).write()
    top = runpy.run_path(str(tmp_path / "made.py"))["made"]()
    top.run()
    assert top.link.coded_bits == coded_bits and top.sink.data() == list(range(256)) * 20
    assert blocks[-1].params["needs"].name == f"Needs {top.link.expected_snr_db:.1f} dB"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_compiles_and_runs(example, platform, tmp_path, cli):
    graph = platform.make_flow_graph(str(example))
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    subprocess.run(["grcc", "-o", tmp_path, example], check=True, capture_output=True)
    (script,) = tmp_path.glob("*.py")
    parameters = ["driver=pdmtest", "device_args=path=ether.cf32"] * ("radio" in example.stem)
    if "receiver" in example.stem:
        Path("file").write_bytes(bytes(20000))
        cli("tx", "file", "ether.cf32")
    environment = {
        "QT_QPA_PLATFORM": "offscreen",
        "XDG_CONFIG_HOME": str(tmp_path),
    }
    mock_radio.isolate()
    command = [sys.executable, ROOT / "tests/helpers/drive_example.py", script, *parameters]
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert result.returncode == 0 and "ran" in result.stdout, result.stderr


@pytest.mark.parametrize(
    "name, expected", [("awgn", " 0 damaged"), ("three_channels", "pdm      limit 17.53")]
)
def test_a_script_runs(name, expected):
    assert expected in subprocess.check_output(
        [sys.executable, ROOT / f"examples/{name}.py"], text=True
    )
