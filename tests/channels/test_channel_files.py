# SPDX-License-Identifier: GPL-3.0-or-later
import io

import numpy as np
import pytest
import scipy.io
from gnuradio import pdm

GAINS = np.array([2.0, 1.3, 0.6])
DB = np.array([20.5, -3.0, 7.25])


def read(tmp_path, data, name="channel.csv", **options):
    (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return pdm.read_channel(tmp_path / name, **options)


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        "2.0\n1.3\n0.6\n",
        "2,1.3,0.6",
        "2.0, 1.3, 0.6,\n",
        "[2 1.3 6e-1]",
        "2,0;1,3;0,6\r\n",
        "2,0 1,3 0,6",
        "2,0\n1,3\n0,6\n",
        "2\n1,3\n,6\n".replace("\n,", "\n0,"),
        '"2,0"\n"1,3"\n"0,6"\n',
        "Gain\n\n2\n\n1,3\n0,6\n\n",
        "Lab 3, measured 2024-05-01\n\ncarrier,gain\n1,2\n2,1.3\n3,0.6\n,\n",
        "Measured;12.5\nNr;Verstärkung\n1;2\n2;1,3\n3;0,6\n".encode("cp1252"),
        "sep=;\nindex;gain;note\n0;2;ok\n1;1,3;\n2;0,6;weak\n",
        "0\t2\n1\t1.3\n2\t0.6\n".encode("utf-16"),
        "gain,2,1.3,0.6".encode("utf-8-sig"),
        "carrier,1,2,3\ngain,2,1.3,0.6\n",
        "a,b,c\n2,1.3,0.6\n",
        "Frequency (Hz),Gain\n100,2\n250,1.3\n900,0.6\n",
        "gain=[2,1.3,0.6]",
        "h = [2 1.3 0.6];",
        "(2, 1.3, 0.6)",
        "array([2. , 1.3, 0.6])",
        "{2,1.3,0.6}",
        "[\n2,\n1.3,\n0.6\n]",
        "channel\n2\n1.3\n0.6\n",
        "# phase corrected\n2\n1.3\n0.6\n",
        "# gain measurement\n0 2\n1 1.3\n2 0.6\n",
        "2 1\n1.3 2\n0.6 3\n",
        "k,gain\nDC,2\n1,1.3\n2,0.6\n",
        "1\t\t2\n1000\t1.3\n2000\t0.6\n",
        "1 000 000;2\n2 000 000;1,3\n3 000 000;0,6\n",
        "note;gain;k\ngood;2;1\n;1,3;2\n;0,6;3\n",
        'k,"Gain\n(linear)",note\n1,2,"one\ntwo"\n2,1.3,\n3,0.6,3" cable\n',
        "k,gain\n,-\n1,2\n2,1.3\n3,0.6\n",
        "2\t\t1.3\t\t0.6\n",
        "ch1,2\nch2,1.3\nch3,0.6\n",
        saved(np.savetxt, GAINS, header="gain"),
        saved(np.save, GAINS),
        saved(np.save, GAINS[:, None]),
        saved(np.savez, h=GAINS),
        saved(scipy.io.savemat, {"h": GAINS, "fs": 1e6, "note": "x"}),
    ],
    ids=lambda data: ascii(data[:24]),
)
def test_gains_as_people_save_them(data, tmp_path):
    gains, is_snr = read(tmp_path, data, unit="gain")
    assert np.array_equal(gains, GAINS) and not is_snr


@pytest.mark.parametrize(
    "data",
    [
        "snr_db\n20.5\n-3\n7.25\n",
        "Carrier;SNR (dB)\n-1;20,5\n1;\u22123\n2;7,25\n",
        "Carrier,SNR\n-,dB\n1,20.5\n2,-3\n3,7.25\n",
        "Tone,Snr (D B)\n1,20.5\n2,-3\n3,7.25\n",
        "20.5 dB\n-3 dB\n7.25 dB\n",
        "freq_hz,noise_db,SNRdB\n1,-90,20.5\n5,-91,-3\n9,-90,7.25\n",
        saved(scipy.io.savemat, {"f": [1, 5, 9], "snr_db": DB}),
    ],
    ids=lambda data: ascii(data[:24]),
)
@pytest.mark.filterwarnings("ignore:.*taken as SNRs")
def test_snrs_are_known_by_their_unit(data, tmp_path):
    gains, is_snr = read(tmp_path, data)
    assert np.allclose(gains, 10 ** (DB / 20)) and is_snr


@pytest.mark.parametrize(
    "data, unit",
    [
        ("2j\n0.5-1.2i\n(-0.6+0j)\n", None),
        ("0 + 2i;0,5 - 1,2i;-0,6", None),
        ("k,Im,Re\n0,2,0\n1,-1.2,0.5\n2,0,-0.6\n", None),
        ("[(2j), (0.5-1.2j), (-0.6+0j)]", None),
        ("0,2\n0.5,-1.2\n-0.6,0\n", "complex"),
        (saved(np.save, [2j, 0.5 - 1.2j, -0.6]), None),
        (saved(np.savetxt, [2j, 0.5 - 1.2j, -0.6]), None),
    ],
    ids=range(7),
)
def test_a_complex_response(data, unit, tmp_path):
    assert np.allclose(read(tmp_path, data, unit=unit).gains, GAINS)


@pytest.mark.parametrize(
    "data, options, message",
    [
        ("2\n1.3\n", {}, "ambiguous.*--unit gain or --unit snr-db"),
        ("snr\n2\n1.3\n", {}, "ambiguous"),
        ("loss_db\n2\n1.3\n", {}, "ambiguous"),
        ("snr_db\n2\n1.3\n", {"unit": "gain"}, "holds snr-db, but --unit says gain"),
        ("100,20\n200,18\n", {"unit": "snr-db"}, "decimal comma, or two numbers"),
        ("5;2\n7;1\n9;3\n", {"unit": "gain"}, "--column"),
        ("gain\n2\n-1\n", {}, "line 3: a gain is negative"),
        ("gain\n2\nn/a\n1\n", {}, "line 3: 'n/a' is not a number"),
        ("k,gain\n1,2\n2,\n3,1\n", {}, "line 3: a value is missing"),
        ("k;gain\n1;2,5\n2;1.5\n3;1\n", {}, "line 3"),
        ("a,b\n1,2\n", {"column": "c"}, "no column 'c'"),
        ("gain\n#DIV/0!\n1\n", {}, "line 2: '#DIV/0!' is not"),
        ('gain\n""\n1\n', {}, "line 2: a value is missing"),
        ("gain\nabout 2\n1\n", {}, "line 2"),
        ("1.#INF\n1\n", {"unit": "gain"}, "line 1"),
        ("x(2,1.3,0.6)", {"unit": "gain"}, "joined to other signs"),
        ("k,gain\n1,2\n2,1\n,1.5\n", {}, "line 4.*may be a sum or a mean"),
        ("k,gain,phase\n1,2,5\n2,6\n3,4,7\n", {}, "line 3.*fewer values"),
        ("k\tgain\tphase\n1\t2\n2\t\t6\n", {}, "line 3: a value is missing"),
        ("SNR (dB)\n1,20\n2,18\n3,15\n", {}, "decimal comma, or two numbers"),
        ("f,SNR (0.1 dB)\n1,140\n2,141\n", {}, "ambiguous"),
        ("f,log gain\n1,4\n2,1\n", {}, "ambiguous"),
        ("2,,0.6,1\n", {"unit": "gain"}, "value 2: a value is missing"),
        ("2\t\t0.6\t1\n", {"unit": "gain"}, "value 2: a value is missing"),
        ("a,b,c\n2,1,\n", {"unit": "gain"}, "value 3: a value is missing"),
        (",2,0.6\n", {"unit": "gain"}, "starts with an empty cell"),
        ("good;2\n;1\n;3\n", {"unit": "gain"}, "line 1.*a row or a title"),
        ("n/a\n1\n", {"unit": "gain"}, "line 1"),
        ("1,2,3\n1,62\n1,08\n", {"unit": "gain"}, "line 1"),
        ("snr_db\n3\n(2.5)\n", {}, "line 3"),
        ("", {}, "empty"),
        ("gain\n", {}, "no numbers"),
        ("gain\n" + "1\n" * 70000, {}, "limit is 65536"),
        ("# gr-pdm channel, version 2\nsnr_db\n1\n", {}, "newer"),
        (
            saved(np.save, GAINS).replace(b"(3,), }         ", b"(999999999999,)}"),
            {},
            "cannot be read",
        ),
        (saved(np.save, np.array([{}])), {}, "cannot be read"),
        (b"MATLAB 5.0" + bytes(50), {}, "cannot be read"),
    ],
    ids=range(37),
)
def test_what_cannot_be_known_is_refused(data, options, message, tmp_path):
    with pytest.raises(ValueError, match=rf"channel\.csv: .*{message}"):
        read(tmp_path, data, **options)


def test_a_column_can_be_chosen(tmp_path):
    assert read(tmp_path, "100,20\n200,40\n", unit="snr-db", column=2).gains.tolist() == [10, 100]
    assert read(tmp_path, "x;y\n5;2\n7;1\n", unit="gain", column="Y").gains.tolist() == [2, 1]


def test_two_frequencies_with_their_parts_are_not_two_rows_of_parts(tmp_path):
    assert np.allclose(read(tmp_path, "1e6,3,4\n2e6,0,1\n", unit="complex").gains, [5, 1])


@pytest.mark.parametrize(
    "data, unit, doubt",
    [
        ("2\n1\n# second run\n2\n1\n", "gain", "line 3 seems to start another sweep"),
        ("4\n2.0\n1.5\n1.0\n0.5\n", "gain", "the 4 on line 1 was read as a channel"),
        ("140\n141\n", "snr-db", "seldom real"),
        ("0.5;170\n0.4;-20\n0.3;10\n", "complex", "a magnitude and a phase"),
        ("loss_db\n3\n6\n", "gain-db", "--unit loss-db"),
    ],
)
def test_what_may_be_misread_is_warned_of(data, unit, doubt, tmp_path):
    with pytest.warns(UserWarning, match=doubt):
        read(tmp_path, data, unit=unit)
