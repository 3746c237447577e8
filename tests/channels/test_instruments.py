# SPDX-License-Identifier: GPL-3.0-or-later
"""The exports of analysers and modems, with made-up values in the layouts that they write."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import pdm

SAMPLES = Path(__file__).parent / "samples"
PUBLIC_FOLDER = os.environ.get("PDM_PUBLIC_CHANNELS")
OFF = -np.inf
DB = [-3, -6, -9]
RE_IM = [f"{0.6 * g:.12f}{{s}}{-0.8 * g:.12f}" for g in 10 ** (np.array(DB) / 20)]


def rows(form, values=DB, s=","):
    return "".join(
        form.format(f=10**6 * (i + 1), i=i, v=str(v).format(s=s)) + "\n"
        for i, v in enumerate(values)
    )


def describe(tmp_path, text, **options):
    (tmp_path / "trace.csv").write_text(text)
    return pdm.describe_channel(tmp_path / "trace.csv", **options)


def assert_reads(reading, db, is_snr):
    assert reading.gains.shape == (len(db),) and reading.is_snr == is_snr
    assert np.allclose(reading.gains, 10 ** (np.array(db) / 20), rtol=1e-4, atol=0)


@pytest.mark.parametrize(
    "name, unit, db, is_snr",
    [
        ("aligned.txt", None, 20 * np.log10([2, 1.3, 0.6]), False),
        ("aligned_snr.txt", None, [20.5, 14], True),
        ("cable.s2p", None, [20 * np.log10(0.5)] * 12, False),
        ("analyser.csv", None, [-3, -6, -9, -12], False),
        ("dsl_tones.txt", None, [OFF, OFF, 40, 34, 20, OFF], True),
        ("unused_tones.csv", "snr-db", [OFF, OFF, 40, 34, 20, OFF], True),
    ],
)
def test_the_samples(name, unit, db, is_snr):
    assert_reads(pdm.read_channel(SAMPLES / name, unit), db, is_snr)


PNA = "!CSV A.01.01\n!Keysight Technologies,N5222A,MY1,A.10\n!Date: May 1, 2024 10:00:00\n\n"
FIELDFOX = (
    "! FILETYPE CSV\n! VERSION 1.0,1\n! DATA Freq,{}\n! FREQ UNIT Hz\n! DATA UNIT {}\nBEGIN\n"
)
FSV = "Type;FSV;\nVersion;3.40;\nCenter Freq;2000000;Hz\nSpan;2000000;Hz\nRef Level;0;dBm\n"
FSV += "RBW;30000;Hz\nTrace 1:;;\nx-Unit;Hz;\ny-Unit;dBm;\nValues;3;\n" + rows("{f};{v};")
ENA = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
X_SERIES = "Trace\nSwept SA\nA.14.16,N9020A\nNumber of Points,3\nSweep Time,0.001\n"
X_SERIES += "Start Frequency,1000000\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n" + rows("{f},{v}")
BROADCOM = "> xdslctl info --{0}\nxdslctl: ADSL driver and PHY status\nStatus: Showtime\n"
BROADCOM += (
    "Last Retrain Reason:\t0\nBearer:\t0, Upstream rate = 999 Kbps, Downstream rate = 9 Kbps\n"
)
BROADCOM += "\nTone number      {0}\n"
TONES = "   {i}\t\t{v}"

GAINS_IN_DB = {
    "pna": (PNA + "BEGIN CH1_DATA\nFreq(Hz),S21 Log Mag(dB)\n" + rows("{f},{v}") + "END\n", {}),
    "pna, all four": (
        PNA
        + "BEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG),S12(DB),S12(DEG),S21(DB),S21(DEG),S22(DB)\n"
        + rows("{f},-20,5,-40,6,{v},7,-25")
        + "END\n",
        {},
    ),
    "pna, parts": (
        "Freq(Hz),S11(REAL),S11(IMAG),S21(REAL),S21(IMAG)\n" + rows("{f},0.1,0.2,{v}", RE_IM),
        {},
    ),
    "pna, two blocks": (
        "BEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n"
        + rows("{f},-20,1", range(5))
        + "END\n\nBEGIN CH2_DATA\nFreq(Hz),S21(DB)\n"
        + rows("{f},{v}")
        + "END\n",
        {},
    ),
    "fieldfox": (FIELDFOX.format("S11,S21", "dB") + rows("{f},-20,{v}") + "END\n", {}),
    "ena": (ENA + rows("{f}, {v}, +0.00000000000E+000"), {"unit": "gain-db"}),
    "ena, polar": (ENA + rows("{f}, {v}", RE_IM), {"unit": "complex"}),
    "znb": (
        "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + rows("{f};{v};", RE_IM, ";"),
        {},
    ),
    "znb, by its real part": (
        "freq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + rows("{f};{v};", RE_IM, ";"),
        {"column": 2},
    ),
    "znb, db": ("freq[Hz];db:Trc1_S21;ang:Trc1_S21;\n" + rows("{f},0;{v},0;12,5;"), {}),
    "znb, reverse": (
        "freq[Hz];db:Trc1_S21;db:Trc2_S12;ang:Trc2_S12;\n" + rows("{f};-50;{v};12;"),
        {"column": "S12"},
    ),
    "fsv": (FSV, {"unit": "gain-db"}),
    "x-series": (X_SERIES, {"unit": "gain-db"}),
    "nanovna's console": ("ch> data 1\n" + rows("{v}", RE_IM, " ") + "ch> ", {"unit": "complex"}),
    "tinysa": (rows("{f}, {v}"), {"unit": "gain-db"}),
    "hlog": (BROADCOM.format("Hlog") + rows(TONES) + " > ", {}),
    "magnitudes under 0 dB": ("Frequency(Hz),Magnitude(dB)\n" + rows("{f},{v}"), {}),
    "loss": ("MHz\tInsertion loss (dB)\n1\t3\n2\t6\n3\t9\n", {"unit": "loss-db"}),
    "units in the cells": (rows("{i}.5 MHz  {v} dB"), {"unit": "gain-db"}),
    "units in a row": ("Freq  S21  S21\n[Hz]  [dB]  [deg]\n" + rows("{f} {v} 10"), {}),
    "power": ("power gain\n" + rows("{v}", 10 ** (np.array(DB) / 10)), {}),
    "markdown": ("| tone | gain (dB) |\n|---|---|\n" + rows("| {i} | {v} |"), {}),
    "pandas": (",0\n" + rows("{i},{v}"), {"unit": "gain-db"}),
    "r": ('"gain_db"\n"1" -3\n"2" -6\n"3" -9\n', {}),
    "a count first": ("3\n" + rows("{f} {v}"), {"unit": "gain-db"}),
    "time stamps": ("time,gain_db\n" + rows("2024-05-01 10:00:0{i},{v}") + "Mean,-6\n", {}),
    "records": (json.dumps([{"tone": i, "gain_db": v} for i, v in enumerate(DB)]), {}),
}


@pytest.mark.parametrize("name", GAINS_IN_DB)
def test_a_response_is_not_an_snr(name, tmp_path):
    text, options = GAINS_IN_DB[name]
    reading = describe(tmp_path, text, **options)
    assert_reads(reading, DB, is_snr=False)
    assert not reading.doubts


@pytest.mark.parametrize(
    "text, options, message",
    [
        (FSV, {}, "power levels.*--unit gain-db"),
        (X_SERIES, {}, "power levels"),
        (FIELDFOX.format("SA Max Hold", "dBm") + rows("{f},{v}") + "END", {}, "power levels"),
        (FSV + "Trace 2:;;\nValues;3;\n" + rows("{f};{v};"), {"unit": "gain-db"}, "keep one"),
        (ENA + rows("{f}, {v}, 0"), {}, "ambiguous"),
        (ENA + rows("{f}, {v}, 5"), {"unit": "gain-db"}, "--column"),
        ("Freq(Hz),S11(DB)\n" + rows("{f},{v}"), {"unit": "gain-db"}, "no column holds a gain"),
        ("Freq(Hz),S21(DEG)\n" + rows("{f},{v}"), {"unit": "gain-db"}, "no column holds a gain"),
        ("Freq(Hz),S21(REAL)\n" + rows("{f},0.5"), {"unit": "gain"}, "only one part"),
        ("Freq,S21(DB),S31(DB)\n" + rows("{f},{v},-1"), {}, "several columns"),
        ("Freq,S21\n" + rows("{f},{v}"), {}, "--unit gain-db, or --unit gain"),
        ("Freq,Trace (dB)\n" + rows("{f},{v}"), {}, "--unit gain-db, --unit snr-db"),
        ("Freq,Magnitude (dB)\n1,0.5\n2,-2\n3,1\n", {}, "ambiguous"),
        ("Freq,Loss (dB)\n1,20\n2,30\n", {}, "--unit loss-db"),
        ("tone,SNR margin (dB)\n1,6\n2,7\n", {}, "no column holds a gain"),
        (BROADCOM.format("QLN") + rows(TONES), {"unit": "snr-db"}, "no column holds a gain"),
        (BROADCOM.format("Bits") + rows(TONES, [2, 9]), {"unit": "snr-db"}, "no column holds"),
        (BROADCOM.format("SNR") + rows(TONES, [0, 0]), {}, "every value is marked as unused"),
        ("tone snr_db\n1 20\n--More--\n2 30\n", {}, "line 3.*interrupts"),
        ("k snr_db bits\n1 20 4\n2 5\n3 30 8\n", {}, "line 3.*does not have 3 values"),
        ("k,gain\n1,2,5\n2,1,3\n", {}, "names 2 columns, but there are 3"),
        ("1,2.0\n2,1,3\n3,1\n", {"column": 2, "unit": "gain"}, "line 2.*more than the 2 cells"),
        ("k;gain\n1;2\n2;1\n3a;4\n", {"column": 1, "unit": "gain"}, "line 4"),
        ("k;gain\n1;2\n2;1\nlast;4\n", {}, "line 4"),
        ("gain\n2\n1\n3 remarks follow\n", {}, "line 4"),
        ("Gain table\n1 5\n2 7\n3 6\n", {}, "looks like an index"),
        ("1 2x\n2 3x\n3 4x\n", {"unit": "gain"}, "looks like an index"),
        ("Bench\n1,20\n2,18\n3,15\n", {"unit": "snr-db"}, "decimal comma, or two numbers"),
        ("f;gain\n2,5;1.250\n3,5;1.100\n", {}, "both points and commas"),
        ("frame,k,snr_db\n0,0,9\n0,1,8\n1,0,9\n1,1,8\n", {}, "several sweeps"),
        ("0 9\n1 8\n2 7\n\n0 9\n1 8\n2 7\n", {"unit": "snr-db"}, "--column"),
        ("# gain\n1\n2\n# gain\n3\n4\n", {}, "several columns"),
        ("# Created by Octave 8\n# name: h\n1\n", {}, "-v7"),
        ('nReturn=0\nnFormat=snr(hex) nData="\n70 71 72\n"', {}, "codes, not dB"),
        ('{"gain": [1, "x"]}', {}, "mixes numbers"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_what_is_not_surely_a_channel_is_refused(text, options, message, tmp_path):
    with pytest.raises(ValueError, match=rf"trace\.csv: .*{message}"):
        describe(tmp_path, text, **options)


def test_a_modems_dump_of_everything(tmp_path):
    parts = {"QLN": [-140] * 4, "SNR": [0, 30, 95.5, 0.5], "Hlog": [-96, -20, -96.3, -50]}
    text = "".join(BROADCOM.format(name) + rows(TONES, values) for name, values in parts.items())
    assert_reads(describe(tmp_path, text, column="snr"), [OFF, 30, OFF, 0.5], True)
    assert_reads(describe(tmp_path, text, unit="gain-db"), [OFF, -20, OFF, -50], False)
    with pytest.raises(ValueError, match=r"several columns.*'SNR'.*'Hlog'"):
        describe(tmp_path, text)


def test_openwrts_statistics(tmp_path):
    ways = {"downstream": {"groupsize": 8, "data": [None, 40.5, 30]}, "upstream": {"data": [9, 8]}}
    text = json.dumps({"snr": ways, "qln": ways}, indent=1)
    reading = describe(tmp_path, text, unit="snr-db", column="snr.downstream")
    assert_reads(reading, [OFF, 40.5, 30], True)


@pytest.mark.parametrize(
    "text, db, doubted",
    [
        ("snr_db\n0\n0\n40\n34\n0\n", [OFF, OFF, 40, 34, OFF], False),
        ("snr_db\n0\n0\n0\n0.5\n-1.25\n", [OFF, OFF, OFF, 0.5, -1.25], False),
        ("snr_db\n9.91E37\nnan\n-inf\n7\n", [OFF, OFF, OFF, 7], False),
        ("snr_db\n5\n0\n-5\n", [5, 0, -5], False),
        ("snr_db\n20\n10\n0\n", [20, 10, 0], True),
        ("# gr-pdm channel, version 1\ncarrier,snr_db\n1,0.00\n2,0.00\n3,9\n", [0, 0, 9], False),
    ],
)
def test_zeros_are_off_only_where_they_fill_unused_tones(text, db, doubted, tmp_path):
    reading = describe(tmp_path, text)
    assert_reads(reading, db, True)
    assert bool(reading.doubts) == doubted


def test_an_assumed_unit_is_warned_of(tmp_path):
    (tmp_path / "mer.csv").write_text("Frequency(Hz),Magnitude(dB)\n" + rows("{f},{v}", [40, 38]))
    with pytest.warns(UserWarning, match="taken as SNRs.*gain-db"):
        assert_reads(pdm.read_channel(tmp_path / "mer.csv"), [40, 38], True)
    assert_reads(pdm.read_channel(tmp_path / "mer.csv", "gain-db"), [40, 38], False)


def test_the_account_names_column_unit_count_and_range():
    assert str(pdm.describe_channel(SAMPLES / "dsl_tones.txt")).splitlines() == [
        f"read     {SAMPLES / 'dsl_tones.txt'}: column 'SNR', line 7 to 12",
        "unit     SNRs in dB (snr-db)",
        "values   6 channels, 3 of them off; SNR 20.00 to 40.00 dB",
        "note     exactly 0 dB marks 3 values as unused",
    ]


@pytest.mark.skipif(not PUBLIC_FOLDER, reason="PDM_PUBLIC_CHANNELS names no folder")
@pytest.mark.parametrize(
    "name, options, count, span",
    [
        # From scikit-rf/scikit-rf.
        ("attenuator_forward.s2p", ["--snr", 25], 721, "(-9.97 to -4.05 dB)"),
        ("190ghz_tx_measured.s2p", ["--rate", 3], 801, "(-11.84 to 2.49 dB)"),
        # From svdleer/PyPNM: tests/files/rxmer.bin as CSV.
        ("docsis_rxmer_7480.csv", [], 7480, "SNR 28.25 to 44.25 dB"),
    ],
)
def test_public_channels(name, options, count, span, cli):
    status, output, _ = cli("design", "--channel", Path(PUBLIC_FOLDER, name), *options, "-o", "l")
    assert status == 0 and f"{count} channels" in output and span in output
    assert pdm.Link.load("l").channels == count
