# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks an installation. It imports nothing of gr-pdm at its top, and runs as a plain script,
so it works when the package does not."""

import argparse
import importlib
import importlib.util
import re
import shlex
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

PACKAGE = Path(__file__).absolute().parent


class Problem(Exception):
    """Its message is the cause, and then the cure."""


def _system_python() -> str:
    try:
        prefix = subprocess.check_output(["gnuradio-config-info", "--prefix"], text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        prefix = "/usr"
    return f"{prefix}/bin/python3"


def _gnuradio_extension() -> Path:
    spec = importlib.util.find_spec("gnuradio")
    folders = spec.submodule_search_locations if spec else None
    for path in (p for folder in folders or [] for p in Path(folder).glob("gr/gr_python*.so")):
        return path
    raise Problem(
        f"{sys.executable} cannot find GNU Radio. Use {_system_python()}, or a venv made by "
        f"`{_system_python()} -m venv --system-site-packages`."
    )


def check_interpreter() -> str:
    from importlib.machinery import EXTENSION_SUFFIXES

    name = _gnuradio_extension().name
    if name[name.index(".") :] not in EXTENSION_SUFFIXES:
        raise Problem(f"GNU Radio ({name}) was built for another Python. Use {_system_python()}.")
    return f"{sys.executable}, Python {sys.version.split()[0]}"


def check_numpy() -> str:
    try:
        import numpy
    except ImportError as error:
        raise Problem(f"NumPy does not load ({error}). Install python3-numpy.") from None
    try:
        script = "import numpy; print(numpy.__version__)"
        system = subprocess.check_output([_system_python(), "-I", "-c", script], text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        system = numpy.__version__
    if system.split(".")[0] != numpy.__version__.split(".")[0]:
        raise Problem(
            f"NumPy {numpy.__version__} in {Path(numpy.__file__).parent} hides the {system} "
            "that GNU Radio was built against. Remove it with "
            f"`{sys.executable} -m pip uninstall numpy`."
        )
    return numpy.__version__


def _pybind11_abi(extension: Path) -> str:
    found = re.search(rb"__pybind11_internals_(v\d+\w*?)__\0", extension.read_bytes())
    return found[1].decode() if found else "unknown"


def check_pybind11(ours: Path | None = None) -> str:
    ours = ours or next(PACKAGE.glob("pdm_python*.so"), None)
    if ours is None:
        raise Problem(f"the extension is missing from {PACKAGE}. Build and install gr-pdm again.")
    abi, needed = _pybind11_abi(ours), _pybind11_abi(_gnuradio_extension())
    if abi != needed:
        raise Problem(
            f"gr-pdm has the pybind11 ABI {abi}, but GNU Radio has {needed}. Rebuild gr-pdm with "
            "the distribution's pybind11-dev and compiler, not with pybind11 from pip."
        )
    return abi


def check_packages() -> str:
    missing = [
        name for name in ("scipy", "matplotlib", "tqdm") if not importlib.util.find_spec(name)
    ]
    if missing:
        raise Problem(
            "some are missing. Install " + ", ".join(f"python3-{n}" for n in missing) + "."
        )
    return "SciPy, Matplotlib and tqdm"


def check_extension() -> str:
    try:
        pdm = importlib.import_module("gnuradio.pdm")
    except ImportError as error:
        raise Problem(str(error)) from None
    return f"{pdm.simd_target()} (this CPU runs {', '.join(pdm.simd_targets())})"


def environment() -> str:
    """The shell commands with which GRC finds this installation."""
    folders = (parent / "share/gnuradio/grc/blocks" for parent in PACKAGE.parents)
    paths = {
        "PYTHONPATH": PACKAGE.parents[1],
        "GRC_BLOCKS_PATH": next(filter(_has_blocks, folders), None),
    }
    return "; ".join(
        f'export {name}={shlex.quote(str(path))}"${{{name}:+:${name}}}"'
        for name, path in paths.items()
        if path
    )


def _has_blocks(folder: Path | str) -> bool:
    return Path(folder, "pdm_pas_tx.block.yml").exists()


def check_grc() -> str:
    try:
        from gnuradio import gr
        from gnuradio.grc.core.Config import Config
    except ImportError as error:
        raise Problem(f"GRC does not load ({error}). Install gnuradio in full.") from None
    searched = Config(version=gr.version(), prefs=gr.prefs()).block_paths
    found = next(filter(_has_blocks, searched), None)
    # GRC runs on the system's interpreter, also from within a venv.
    script = "import importlib.util as u, sys; sys.exit(not u.find_spec('gnuradio.pdm'))"
    imports = subprocess.run([_system_python(), "-c", script], capture_output=True).returncode == 0
    if not (found and imports):
        what = f"our blocks in {', '.join(searched)}" if not found else "our Python package"
        raise Problem(
            f'GRC does not find {what}. Before you start it, run `eval "$(gr-pdm doctor --env)"`, '
            f"which does this: {environment()}"
        )
    return str(found)


def cure(error: ImportError) -> str:
    """What to do about a failed import of the extension."""
    if "libgnuradio-pdm" in str(error):
        return "The loader does not find our library. Run `sudo ldconfig`, or set LD_LIBRARY_PATH."
    for check in check_interpreter, check_numpy, check_pybind11:
        try:
            check()
        except Problem as problem:
            return f"Cause: {problem}"
    return "Build and install gr-pdm again, against the GNU Radio that is installed now."


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--env", action="store_true", help="print the exports that GRC needs")
    parser.add_argument("--abi", type=Path, help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> int:
    """Check the installation, and print the cure for what is wrong."""
    if args.env:
        print(environment())
        return 0
    checks: dict[str, Callable[[], str]] = {
        "interpreter": check_interpreter,
        "NumPy": check_numpy,
        "pybind11 ABI": check_pybind11,
        "packages": check_packages,
        "instruction set": check_extension,
        "GRC blocks": check_grc,
    }
    if args.abi:  # the build checks the extension that it has just made
        checks = {"pybind11 ABI": lambda: check_pybind11(args.abi)}
    failed = False
    for name, check in checks.items():
        try:
            print(f"ok       {name}: {check()}")
        except Problem as problem:
            print(f"PROBLEM  {name}: {problem}")
            failed = True
    return int(failed)


if __name__ == "__main__":
    # As a script, this folder would come first on the path and hide standard modules.
    sys.path[:] = [
        entry for entry in sys.path if Path(entry).resolve() != Path(__file__).resolve().parent
    ]
    alone = argparse.ArgumentParser(
        "gr-pdm doctor",
        description=run.__doc__,
        epilog="examples:\n  gr-pdm doctor",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_options(alone)
    sys.exit(run(alone.parse_args()))
