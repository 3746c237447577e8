# SPDX-License-Identifier: GPL-3.0-or-later
"""The test driver of SoapySDR, tests/native/soapy, and nothing but it."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

TRANSMITTERS = ("hackrf", "plutosdr", "lime", "uhd", "bladerf")
RECEIVERS = ("rtlsdr", *TRANSMITTERS)
ROOT = Path(__file__).parents[2]
MANUAL = ROOT / "docs/radios.md"


def isolate():
    """Have SoapySDR load the test driver, and no module that is installed on this machine."""
    folder = os.environ["PDM_BUILD"] + "/tests/native/soapy"
    os.environ.update(SOAPY_SDR_PLUGIN_PATH=folder, SOAPY_SDR_ROOT=folder)


def device(profile, path="ether", timing="patient", **more):
    isolate()
    arguments = {"driver": "pdmtest", "mock:driver": profile, "path": path, "timing": timing} | more
    return ",".join(f"{key}={value}" for key, value in arguments.items())


def options(profile, rate=2e6, gain=20, **more):
    settings = f"--frequency 433.92e6 --rate {rate} --gain {gain}"
    return ["--device", device(profile, **more), *settings.split()]


def noted(way, path="ether"):
    """The last value of each setting that the driver was given."""
    lines = (line.split() for line in Path(f"{path}.log").read_text().splitlines())
    return {
        name: value if name == "antenna" else float(value) for w, name, value in lines if w == way
    }


def on_air(path="ether"):
    return np.fromfile(path, np.complex64)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start(*words):
    command = [sys.executable, "-m", "gnuradio.pdm", *map(str, words)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def manual_command(name, profile, **more):
    """The words of the first experiment's command, with the mock for the radio that it names."""
    line = re.search(rf"^ +gr-pdm ({name} .*--device .*)$", MANUAL.read_text(), re.M)[1]
    return shlex.split(re.sub(r"driver=\w+", device(profile, **more), line))


def run_example(way, profile):
    """Compile the transmitter's or the receiver's example, and run it until it has done its job."""
    (example,) = ROOT.glob(f"examples/*_radio_{way}.grc")
    script = Path(f"radio_{way}.py")
    if not script.exists():
        subprocess.run(["grcc", "-o", ".", example], check=True, capture_output=True)
    driver, arguments = device(profile).split(",", 1)
    helper = ROOT / "tests/helpers/drive_example.py"
    parameters = {"driver": driver.removeprefix("driver="), "device_args": arguments}
    request = json.dumps({"script": str(script.resolve()), "parameters": parameters})
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        [sys.executable, helper],
        input=request,
        env=environment,
        capture_output=True,
        text=True,
        timeout=100,
        check=True,
    )
    return subprocess.CompletedProcess(
        script, int(result.stdout.split()[-1]), "", Path("log.txt").read_text()
    )


def first_experiment(transmitter, receiver, timing, listening=("rx",), extra=()):
    """Sends photo.jpg, with crystals 20 ppm apart. Gives the status and text of each command."""
    Path("ether").unlink(missing_ok=True)
    scene = {"timing": timing, "centre": 433.92e6}
    commands = [manual_command(name, receiver, crystal=12, **scene) for name in listening]
    processes = [start(*words, *extra) for words in commands]
    try:
        first_lines = [process.stdout.readline() for process in processes]
        processes.append(start(*manual_command("tx", transmitter, crystal=-8, **scene), *extra))
        texts = ["".join(process.communicate(timeout=60)) for process in processes[::-1]][::-1]
    finally:
        for process in processes:
            process.kill()
    pairs = zip(processes, [*first_lines, ""], texts, strict=True)
    return [(process.wait(), first + text) for process, first, text in pairs]
