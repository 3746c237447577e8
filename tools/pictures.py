# SPDX-License-Identifier: GPL-3.0-or-later
"""Remakes the manual's pictures of GRC and of the Link Monitor, or shows the examples.

    xvfb-run -s "-screen 0 1920x1200x24" ./run python tools/pictures.py [FOLDER [EXAMPLE.grc ...]]

With a FOLDER, it saves there the canvas and the window of each example as they first open.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import gi
from PIL import Image

for library, version in ("Gtk", "3.0"), ("PangoCairo", "1.0"):
    gi.require_version(library, version)
ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests/helpers"))
IMAGES, EXAMPLES = ROOT / "docs/images", ROOT / "examples"
FIRST = EXAMPLES / "00_first_flowgraph.grc"
WIDEST_CANVAS = 1600


class Companion:
    """GRC itself, with the settings of a first start."""

    def __init__(self, home: Path) -> None:
        os.environ["GRC_PREFS_PATH"] = str(home / "grc.conf")
        from gnuradio import gr
        from gnuradio.grc.gui.Platform import Platform

        # isort: split
        # GRC's modules import each other, and load in this order only.
        from gnuradio.grc.gui.Application import Application

        platform = Platform(
            version=gr.version(),
            version_parts=("3", "10", "0"),
            prefs=gr.prefs(),
            install_prefix=gr.prefix(),
        )
        platform.build_library()
        self._application = Application([], platform)
        self._application.register()
        self._application.activate()
        self._window = self._application.main_window

    def open(self, path: Path) -> Any:
        self._window.new_page(str(path), show=True)
        graph = self._window.current_page.flow_graph
        graph.update()
        return graph

    def save_canvas(self, graph: Any, picture: Path) -> None:
        from gnuradio.grc.gui.Utils import make_screenshot

        make_screenshot(graph, str(picture))
        if (width := graph.get_extents()[2]) > WIDEST_CANVAS:
            raise SystemExit(f"{picture.name} is {width:.0f} pixels wide")

    def save_dialog(self, block: Any, picture: Path) -> None:
        from gi.repository import Gdk, GLib, Gtk
        from gnuradio.grc.gui.PropsDialog import PropsDialog

        dialog = PropsDialog(self._window, block)
        dialog.resize(560, 440)
        dialog.show()
        GLib.timeout_add(1000, Gtk.main_quit)
        Gtk.main()
        shown = dialog.get_window()
        pixels = Gdk.pixbuf_get_from_window(shown, 0, 0, shown.get_width(), shown.get_height())
        pixels.savev(str(picture), "png", [], [])
        dialog.destroy()


def shrink(picture: Path, colours: int = 48, most_height: int = 1000) -> None:
    """A palette makes a screenshot a quarter of the size."""
    image = Image.open(picture).convert("RGB")
    image = image.crop((0, 0, image.width, min(image.height, most_height)))
    image.quantize(colours, Image.FASTOCTREE, dither=Image.NONE).save(picture, optimize=True)


def save_windows(jobs: list[tuple[Path, Path, float, str]], scratch: Path) -> None:
    """Each job is a flowgraph, its picture, the seconds that it runs, and a script of moves."""
    from companion import example_driver

    with example_driver() as drive:
        for example, picture, seconds, moves in jobs:
            folder = Path(tempfile.mkdtemp(dir=scratch))
            print(
                drive(example, folder, picture=str(picture), seconds=seconds, moves=moves), end=""
            )


def manual(companion: Companion, scratch: Path) -> None:
    graph = companion.open(FIRST)
    companion.save_canvas(graph, IMAGES / "first-canvas.png")
    for name in "snr_db", "rate", "monitor":
        graph.remove_element(graph.get_block(name))
    graph.get_block("link").params["rate"].set_value("3.0")
    graph.get_block("channel").params["noise_var"].set_value("0.001")
    graph.update()
    companion.save_canvas(graph, IMAGES / "first-chain.png")
    companion.save_dialog(graph.get_block("link"), IMAGES / "first-link.png")
    for name in "canvas", "link", "chain":
        shrink(IMAGES / f"first-{name}.png")
    jobs = [
        (FIRST, IMAGES / "first-window.png", 16.0, "4:snr_db=22 8:snr_db=17"),
        (
            EXAMPLES / "06_ofdm_loopback.grc",
            IMAGES / "link-monitor.png",
            30.0,
            "0:rate=2 5:rate=2.5 9:rate=3.5 13:snr_db=22 17:rate=2.5 21:snr_db=28 22:rate=3",
        ),
    ]
    save_windows(jobs, scratch)
    shrink(IMAGES / "first-window.png", 96)
    shrink(IMAGES / "link-monitor.png", 96, most_height=488)  # without the spectrum under it


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("examples", nargs="*", type=Path, default=sorted(EXAMPLES.glob("*.grc")))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        companion = Companion(Path(scratch))
        if args.folder is None:
            return manual(companion, Path(scratch))
        folder = args.folder.resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for path in args.examples:
            companion.save_canvas(companion.open(path), folder / f"{path.stem}-canvas.png")
        jobs = [(path, folder / f"{path.stem}-window.png", 4.0, "") for path in args.examples]
        save_windows(jobs, Path(scratch))


if __name__ == "__main__":
    main()
