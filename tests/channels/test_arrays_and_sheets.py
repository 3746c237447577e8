# SPDX-License-Identifier: GPL-3.0-or-later
import sys
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from gnuradio import pdm

GAINS = np.array([2.0, 1.234, 0.6])


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_matlab_73(path, **variables):
    """As MATLAB does: HDF5 behind a header of 512 bytes, with the axes in reverse."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            kind = "char" if isinstance(value, str) else "double"
            array = np.atleast_2d(list(map(ord, value)) if kind == "char" else value).T
            if np.iscomplexobj(array):
                array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
            file.create_dataset(name.replace("__", "/"), data=array).attrs["MATLAB_class"] = (
                np.bytes_(kind)
            )
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\0\2IM")


SAVERS = {
    "csi.npy": np.save,
    "csi.npz": lambda path, array: np.savez(path, csi=array, fs=20e6, note="x"),
    "csi.mat": lambda path, array: scipy.io.savemat(path, {"csi": array}),
    "csi73.mat": lambda path, array: save_matlab_73(path, csi=array, fs=20e6, note="abc"),
    "csi.csv": lambda path, array: np.savetxt(path, array, delimiter=","),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("axis", [0, 1])
def test_a_matrix_needs_its_axis(name, axis, rng, tmp_path):
    frames = rng.normal(size=(30, 8, 2)) @ [1, 1j]
    path, shape = tmp_path / name, "30 by 8" if axis else "8 by 30"
    SAVERS[name](path, frames if axis else frames.T)
    with pytest.raises(ValueError, match=f"{shape}.*--axis 1.*--axis 0"):
        pdm.read_channel(path)
    mean = pdm.describe_channel(path, axis=axis)
    assert np.allclose(mean.gains**2, np.mean(abs(frames) ** 2, axis=0))
    assert "mean power of 30" in mean.column and not mean.doubts
    assert np.allclose(pdm.describe_channel(path, column=3, axis=axis).gains, abs(frames[2]))
    with pytest.warns(UserWarning, match=f"{shape}.*30 channels .* axis {1 - axis}.*--axis {axis}"):
        assert np.allclose(pdm.read_channel(path, column=3).gains, abs(frames[:, 2]))


def test_a_log_of_frames_leaves_its_time_out_of_the_mean(rng, tmp_path):
    snr_db = rng.uniform(5, 30, (6, 24))
    header = "time," + ",".join(f"s{k}" for k in range(24))
    np.savetxt(tmp_path / "log", np.c_[np.arange(6) * 0.1, snr_db], delimiter=",", header=header)
    with pytest.raises(ValueError, match="--axis"):
        pdm.read_channel(tmp_path / "log", "snr-db")
    gains = pdm.describe_channel(tmp_path / "log", "snr-db", axis=1).gains
    assert np.allclose(gains**2, np.mean(10 ** (snr_db / 10), axis=0))


@pytest.mark.parametrize("across", [False, True])
def test_frequencies_beside_the_values_tell_the_axis(across, tmp_path):
    table = np.c_[[1e6, 2e6, 5e6], GAINS]
    np.save(tmp_path / "h.npy", table.T if across else table)
    assert np.array_equal(pdm.read_channel(tmp_path / "h.npy", "gain").gains, GAINS)


@pytest.mark.parametrize(
    "name, save",
    [
        ("h.mat", lambda p: save_matlab_73(p, f=[1, 5, 9.0], H=GAINS * 1j, note="abc")),
        ("h.mat", lambda p: save_matlab_73(p, run__gain=GAINS, run__phase=GAINS * 2)),
        ("h.mat", lambda p: scipy.io.savemat(p, {"run": {"freq": [1, 5, 9], "gain": GAINS}})),
        ("h.mat", lambda p: scipy.io.savemat(p, {"x": [7, 5, 9], "y": GAINS * 1j})),
        ("h.mat", lambda p: scipy.io.savemat(p, {"gain": GAINS}, format="4")),
        ("h.mat", lambda p: np.savetxt(p, GAINS, header="gain")),
        ("h.npy", lambda p: np.save(p, np.rec.fromarrays([[4, 5, 9], GAINS], names="k,gain"))),
        ("h.xlsx", lambda p: save_workbook(p, A=[["gain"], *GAINS[:, None].tolist()])),
        ("h.xlsx", lambda p: save_workbook(p, A=[["gain", *GAINS]])),
        ("h.xlsx", lambda p: save_workbook(p, A=[["gain"], ["2,0"], ["1,234"], ["0,6"]])),
        ("h.xlsx", lambda p: save_workbook(p, A=[["k;gain"], ["1;2"], ["2;1.234"], ["3;.6"]])),
        (
            "h.xlsx",
            lambda p: save_workbook(
                p,
                Notes=[["Bench two"], ["measured in May"]],
                Data=[["Run", 7], [], [None, "Tone", "Gain"]]
                + [[None, k, gain] for k, gain in enumerate(GAINS)]
                + [[None, "Mean", 1.278]],
            ),
        ),
    ],
    ids=range(12),
)
def test_gains_in_arrays_and_sheets(name, save, tmp_path):
    save(tmp_path / name)
    assert np.array_equal(pdm.read_channel(tmp_path / name).gains, GAINS)


def test_a_sheet_is_chosen_by_name(tmp_path):
    path = save_workbook(
        tmp_path / "h.xlsx",
        Up=[["gain"], [1], [3]],
        Down=[["a", "b"], [5, 2], [4, 7]],
        Old=[["gain"], [9]],
    )
    with pytest.raises(ValueError, match="several columns in 'Up' and 'Old'"):
        pdm.read_channel(path)
    assert pdm.read_channel(path, column="up").gains.tolist() == [1, 3]
    reading = pdm.describe_channel(path, "gain", "Down:b")
    assert reading.gains.tolist() == [2, 7]
    assert (reading.column, reading.span) == ("column 'b' of 'Down'", "row 2 to 3")


@pytest.mark.parametrize(
    "name, save, message",
    [
        ("h.xlsx", lambda p: save_workbook(p, A=[["gain"], [1], [], [2]]), "row 3: .*missing"),
        ("h.xlsx", lambda p: save_workbook(p, A=[["k", "gain"], [1, "=2"], [2, 3]]), "missing"),
        ("h.xlsx", lambda p: save_workbook(p, A=[["k", "gain"], [1, "#DIV/0!"], [2, 3]]), "row 2"),
        ("h.xlsx", lambda p: p.write_bytes(b"PK\3\4" + bytes(40)), "cannot be read"),
        ("h.xls", lambda p: p.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(40)), "save it as .xlsx"),
        ("h.mat", lambda p: p.write_bytes(b"MATLAB 7.3" + bytes(900)), "cannot be read"),
        ("h.npy", lambda p: np.save(p, np.ones((2, 3, 4))), r"shape \(2, 3, 4\)"),
        ("h.npz", lambda p: np.savez(p, re=[1, 2], im=[1, 2, 3]), "differ in length"),
    ],
    ids=range(8),
)
def test_what_is_refused(name, save, message, tmp_path):
    save(tmp_path / name)
    with pytest.raises(ValueError, match=rf"{name}: .*{message}"):
        pdm.read_channel(tmp_path / name)


@pytest.mark.parametrize("package, name", [("h5py", "h.mat"), ("openpyxl", "h.xlsx")])
def test_a_missing_library_is_named(package, name, cli, monkeypatch):
    save_matlab_73("h.mat", gain=GAINS)
    save_workbook(Path("h.xlsx"), A=[["gain"], [1]])
    monkeypatch.setitem(sys.modules, package, None)
    status, _, errors = cli("design", "--rate", 2, "--channel", name)
    assert status == 2 and f"apt install python3-{package}" in errors
