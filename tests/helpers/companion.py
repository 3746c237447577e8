# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds, compiles and runs flowgraphs as GNU Radio Companion does, without its window."""

import contextlib
import functools
import itertools
import json
import os
import runpy
import subprocess
import sys
from pathlib import Path

from gnuradio import gr
from gnuradio.grc.core.platform import Platform


@functools.cache
def platform():
    result = Platform(
        name="test", version=gr.version(), version_parts=("3", "10", "0"), prefs=gr.prefs()
    )
    result.build_library()
    return result


def new_graph(*entries, mode="no_gui"):
    """A flowgraph, and its blocks, each given as (its id in the library, its fields)."""
    graph = platform().make_flow_graph()
    graph.options_block.params["id"].set_value("made")
    graph.options_block.params["generate_options"].set_value(mode)
    blocks = [graph.new_block(key) for key, _ in entries]
    for number, (block, (_, values)) in enumerate(zip(blocks, entries, strict=True)):
        for name, value in {"id": f"block_{number}", **values}.items():
            block.params[name].set_value(str(value))
    for _ in range(2):
        graph.rewrite()
    return graph, blocks


def generate(graph, folder):
    """The path of the Python that GRC makes of a flowgraph, which must be valid."""
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), graph.get_error_messages()
    generator = platform().Generator(graph, str(folder))
    generator.write()
    return Path(generator.file_path)


def build_chain(folder, *entries):
    """The top block in which these blocks stand in a row; variables among them stand aside."""
    graph, blocks = new_graph(*entries)
    for left, right in itertools.pairwise(block for block in blocks if not block.is_variable):
        graph.connect(left.active_sources[0], right.active_sinks[0])
    return runpy.run_path(str(generate(graph, folder)))["made"]()


@contextlib.contextmanager
def example_driver(**environment):
    """Gives a function that runs a .grc file in a folder, and returns what it printed."""
    command = [sys.executable, Path(__file__).with_name("drive_example.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"} | environment
    with subprocess.Popen(command, env=environment, **pipes) as driver:

        def drive(example, folder, **options):
            script = generate(platform().make_flow_graph(str(example)), folder)
            print(json.dumps({"script": str(script), **options}), file=driver.stdin, flush=True)
            status, log = driver.stdout.readline(), (script.parent / "log.txt").read_text()
            assert status == "0\n", f"exit status {status}{log}"
            return log

        yield drive
