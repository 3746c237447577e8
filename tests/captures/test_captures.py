# SPDX-License-Identifier: GPL-3.0-or-later
"""tx, rx and sound on the files of other tools, which are written and read here without ours."""

import gzip
import io
import json
import os
import struct
import sys
import tarfile
import wave
import zipfile
from pathlib import Path

import air
import numpy as np
import pytest
import sigmf
from flowgraphs import random_bytes
from gnuradio import pdm
from gnuradio.pdm.captures.samples import SampleType, judge_type
from scipy import signal
from scipy.io import wavfile

DATA = random_bytes(3000)
OFDM, DMT = pdm.OfdmFormat(), pdm.OfdmFormat(dmt=True)
SIGMF_TYPES = [
    f"{field}{number}{order}"
    for field in "cr"
    for number in ("f32", "f64", "i32", "i16", "u32", "u16", "i8", "u8")
    for order in ([""] if number.endswith("8") else ["_le", "_be"])
]


@pytest.fixture(scope="module")
def heard():
    """I and Q in turn, and a real signal."""
    sent = (air.transmit(DATA, None, shape).data for shape in (OFDM, DMT))
    iq, real = (air.channel(x, s, 25, delay=40) for x, s in zip(sent, (OFDM, DMT), strict=True))
    return {"c": iq.view(np.float32), "r": real}


def stored(values, dtype):
    dtype = np.dtype(dtype)
    if dtype.kind == "f":
        return values.astype(dtype)
    full = 2 ** (8 * dtype.itemsize - 1)
    steps = np.clip(np.rint(values.astype(float) * full), -full, full - 1)
    return (steps + full * (dtype.kind == "u")).astype(dtype)


def numpy_type(datatype):
    return f"{'>' if 'be' in datatype else '<'}{datatype[1]}{int(datatype[2:4].strip('_')) // 8}"


def as_floats(cli, *options):
    cli("tx", "file", "floats.sigmf-meta", *options)
    return np.fromfile("floats.sigmf-data", np.float32)


def receives(cli, *words):
    Path("copy").unlink(missing_ok=True)
    status, out, errors = cli("rx", words[0], "copy", *words[1:])
    assert status == 0 and Path("copy").read_bytes() == DATA, errors
    return out


@pytest.mark.parametrize(
    "name, dtype, options",
    [
        ("rtl.cu8", "u1", ""),
        ("hackrf.CS8", "i1", ""),
        ("uhd.cs16", "<i2", ""),
        ("uhd.sc16", "<i2", ""),
        ("osmocom.cfile", "<f4", ""),
        ("gqrx_20250101_120000_433920000_2000000_fc.raw", "<f4", ""),
        ("usrp_samples.dat", "<i2", "--sample-type sc16"),
        ("capture", ">i2", "--sample-type ci16_be"),
        ("misnamed.cf32", "u1", "--sample-type cu8"),
    ],
)
def test_bare_samples_are_read_by_their_name_or_the_flag(name, dtype, options, cli, heard):
    # A capture that is killed ends in the middle of a sample.
    Path(name).write_bytes(stored(heard["c"], dtype).tobytes() + b"\1")
    out = receives(cli, name, *options.split())
    assert f"reading {name}" in out and "judged" not in out


@pytest.mark.parametrize("name, dtype", [("a.dat", "<i2"), ("a.raw", "<f4"), ("capture", "u1")])
def test_a_type_that_nothing_names_is_judged_and_that_is_said(name, dtype, cli, heard):
    stored(np.pad(heard["c"], (50000, 0)), dtype).tofile(name)
    assert "judged by its contents" in receives(cli, name)


@pytest.mark.parametrize("name", ["cu8", "cs8", "cs16", "cf32", "cf64"])
@pytest.mark.parametrize("rms", [0.008, 0.03, 0.1, 0.25])
def test_the_judgement_holds_from_weak_noise_to_a_strong_signal(name, rms, rng):
    kind = SampleType.find(name)
    values = rng.normal(0.003, rms, 16384)
    assert judge_type(stored(values, kind.part).tobytes()[:16384], False) == kind


def test_bytes_that_look_like_no_signal_ask_for_the_flag(cli):
    Path("x.dat").write_bytes(random_bytes(50000))
    status, _, errors = cli("rx", "x.dat", "copy")
    assert status == 2 and "--sample-type" in errors


@pytest.mark.parametrize("datatype", SIGMF_TYPES)
def test_every_sigmf_type_is_read_and_written(datatype, cli, heard):
    dtype = numpy_type(datatype)
    stored(heard[datatype[0]], dtype).tofile("in.sigmf-data")
    Path("in.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": datatype}}))
    receives(cli, "in")
    Path("file").write_bytes(b"short")
    dmt = ["--dmt"] * (datatype[0] == "r")
    assert cli("tx", "file", "out.sigmf-meta", "--sample-type", datatype, *dmt)[0] == 0
    assert sigmf.fromfile("out").get_global_field("core:datatype") == datatype
    sent = as_floats(cli, *dmt)
    difference = np.fromfile("out.sigmf-data", dtype).astype(float) - stored(sent, dtype)
    assert abs(difference).max() <= (datatype[1] == "u")


@pytest.mark.parametrize("name", ["m.sigmf", "m.sigmf.gz", "m.sigmf.xz", "m.sigmf.zip"])
def test_an_archive_from_macos_is_read(name, cli, heard):
    attributes = b"\0\5\x16\7\0\2\0\0Mac OS X        "
    members = {
        "m/._m.sigmf-meta": attributes,
        "m/m.sigmf-data": stored(heard["c"], "<i2").tobytes(),
        "m/m.sigmf-meta": json.dumps({"global": {"core:datatype": "ci16_le"}}).encode(),
        "__MACOSX/m/._m.sigmf-meta": attributes,
        "m/._m.sigmf-data": attributes,
    }
    if name.endswith("zip"):
        with zipfile.ZipFile(name, "w") as archive:
            for member, data in members.items():
                archive.writestr(member, data)
    else:
        with tarfile.open(name, "w:" + name[8:]) as archive:
            for member, data in members.items():
                info = tarfile.TarInfo(member)
                info.size = len(data)
                archive.addfile(info, io.BytesIO(data))
    receives(cli, name)
    Path(name).write_bytes(Path(name).read_bytes()[:9000])
    status, _, errors = cli("rx", name, "other")
    assert status == 2 and name in errors and not Path("other").exists()


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4"])
def test_wav_files_of_sdr_programs_and_sound_cards(dtype, cli, heard):
    wavfile.write("baseband.wav", 2_000_000, stored(heard["c"], dtype).reshape(-1, 2))
    assert "2 MS/s" in receives(cli, "baseband.wav")
    wavfile.write("mono.wav", 48000, stored(heard["r"], dtype))
    receives(cli, "mono.wav")
    wavfile.write("right.wav", 48000, stored(np.c_[0 * heard["r"], heard["r"]], dtype))
    assert "channel 2 of 2" in receives(cli, "right.wav", "--dmt")
    assert cli("rx", "right.wav", "copy", "--dmt", "--wav-channel", 1)[0] == 1


@pytest.mark.parametrize("length", [None, 0, 0x7FFFF000, 0xFFFFFFFF])
def test_an_extensible_wav_of_24_bits_with_a_false_length(length, cli, heard):
    data = stored(heard["r"], "<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()
    pcm = bytes.fromhex("0100000000001000800000aa00389b71")
    shape = struct.pack("<IHHIIHHHHI", 40, 0xFFFE, 1, 48000, 144000, 3, 24, 22, 24, 4) + pcm
    chunks = b"JUNK\3\0\0\0odd\0fmt " + shape + b"data"
    size = struct.pack("<I", len(data) if length is None else length)
    Path("card.wav").write_bytes(b"RIFF" + size + b"WAVE" + chunks + size + data)
    assert "s24" in receives(cli, "card.wav")


def test_a_capture_at_another_rate_is_resampled(cli, heard):
    iq = signal.resample_poly(heard["c"].view(np.complex64), 128, 125, window=("kaiser", 8))
    wavfile.write("fast.wav", 2_048_000, iq.astype(np.complex64).view(np.float32).reshape(-1, 2))
    assert "resampled to 2 MS/s" in receives(cli, "fast.wav", "--rate", "2e6")
    iq.astype(np.complex64).tofile("fast.cf32")
    receives(cli, "fast.cf32", "--rate", "2e6", "--recording-rate", "2.048e6")
    wavfile.write("card.wav", 48000, signal.resample(heard["r"], len(heard["r"]) * 160 // 147))
    true_rate = 48000 * len(heard["r"]) / (len(heard["r"]) * 160 // 147)
    receives(cli, "card.wav", "--rate", true_rate)


@pytest.mark.parametrize(
    "name, options, dtype",
    [
        ("out.cs8", "", "i1"),
        ("out.cu8", "", "u1"),
        ("out.cs16.gz", "", "<i2"),
        ("out.raw", "", "<f4"),
        ("out.dat", "--sample-type cs16", "<i2"),
        ("out", "--sample-type cs8", "i1"),
    ],
)
def test_tx_writes_what_was_named_and_its_peaks_do_not_wrap(name, options, dtype, cli):
    Path("file").write_bytes(DATA)
    status, out, _ = cli("tx", "file", name, "--backoff", 5, *options.split())
    assert status == 0 and f"wrote {name}:" in out and sorted(os.listdir()) == ["file", name]
    data = Path(name).read_bytes()
    values = np.frombuffer(gzip.decompress(data) if name.endswith("gz") else data, dtype)
    sent = as_floats(cli, "--backoff", 5)
    assert abs(sent).max() > 0.99 and abs(values.astype(float) - stored(sent, dtype)).max() <= 1
    receives(cli, name)


@pytest.mark.parametrize(
    "options, expected",
    [
        ("--dmt", (1, 2, 48000)),
        ("--rate 2e6", (2, 2, 2e6)),
        ("--dmt --sample-type s24", (1, 3, 48e3)),
    ],
)
def test_tx_writes_wav(options, expected, cli):
    Path("file").write_bytes(DATA)
    out = cli("tx", "file", "out.wav", *options.split())[1]
    with wave.open("out.wav") as file:
        assert file.getparams()[:3] == expected and f" {file.getnframes()} samples" in out
    assert 0.1 < wavfile.read("out.wav")[1].std() / (2**15 if expected[1] == 2 else 2**31) < 0.2
    receives(cli, "out.wav")


@pytest.mark.parametrize("name", ["r.sigmf.gz", "r.sigmf.zip", "r"])
def test_sigmf_is_written_and_read_without_its_package(name, cli, monkeypatch):
    Path("file").write_bytes(DATA)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "sigmf", None)
        out = cli("tx", "file", name)[1]
        receives(cli, name)
    written = sorted(set(os.listdir()) - {"file", "copy"})
    assert f"wrote {' and '.join(written)}:" in out
    sigmf.fromfile(name).validate()


def test_a_pair_whose_stem_looks_like_another_format_is_still_found(cli):
    Path("file").write_bytes(DATA)
    cli("tx", "file", "old.cs8.sigmf-meta")
    receives(cli, "old.cs8")


@pytest.mark.parametrize(
    "words, message",
    [
        ("rx x.cu8 copy", "x.cu8 does not exist"),
        ("rx file.wav copy", "not a WAV file"),
        ("rx file.cs8.gz copy", "damaged"),
        ("rx file copy --sample-type cs12", "not a type such as"),
        ("tx file out.cs8 --sample-type cs16", "would be read as another"),
        ("tx file out.s16", "--dmt"),
        ("tx file out.wav --sample-type cs8", "WAV cannot hold"),
        ("tx file out.cf32 --rate 3", "the sample rate here"),
        ("rx file copy --rate 4.5", "gr-pdm design --rate 4.5"),
        ("tx file out.cf32 --rate 1e6 --sample-rate 2e6", "they differ"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(words, message, cli):
    names = ["file", "file.cs8.gz", "file.wav"]
    for name in names:
        Path(name).write_bytes(DATA)
    status, _, errors = cli(*words.split())
    assert status == 2 and message in errors and sorted(os.listdir()) == names
