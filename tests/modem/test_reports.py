# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver says of a burst, and of an input that has none."""

import air
import flowgraphs
import impairments
import numpy as np
import pytest
from gnuradio import blocks, gr, pdm
from gnuradio.pdm.modem.causes import explain
from scipy import signal
from trials import Trial

pytestmark = pytest.mark.native


@pytest.fixture
def trial():
    return Trial("256-short", bursts=3, burst_symbols=48)


def state_after(y, shape=None):
    receiver = pdm.ofdm_rx(None, shape)
    flowgraphs.run(y.astype(np.float32 if shape and shape.dmt else np.complex64), receiver)
    return receiver.input_state()


def test_the_report_tells_what_the_decoder_saw(trial):
    y = trial.through(6)
    hit = slice(trial.starts[1] + 6000, trial.starts[1] + 9000)
    y[hit] += air.channel(np.zeros(3000, complex), trial.shape, 15)[:3000]
    out = air.receive(y, trial.link, trial.shape)
    statuses = np.reshape(out.messages["status"], (3, -1))
    for report, frames in zip(out.messages["report"], statuses, strict=True):
        iterations = [frame["iterations"] for frame in frames]
        assert report["good_frames"] == sum(frame["ok"] for frame in frames)
        assert report["iterations"] == pytest.approx(np.mean(iterations))
        assert report["most_iterations"] == max(iterations)
    clean, spoilt, _ = out.messages["report"]
    snr_db = trial.link.expected_snr_db + 6
    assert (clean["cause"], explain(clean)) == ("none", "")
    assert clean["worst_frame_snr_db"] == pytest.approx(snr_db, abs=0.6)
    assert clean["payload_snr_db"] == pytest.approx(snr_db, abs=0.6)
    assert 0 < spoilt["good_frames"] < spoilt["frames"] and spoilt["cause"] == "interference"
    assert spoilt["snr_db"] == pytest.approx(snr_db, abs=0.6)
    assert spoilt["worst_frame_snr_db"] == pytest.approx(14.6, abs=1.5)


def middle(trial, offset=7000):
    return trial.starts[1] + offset


def faded(trial, y):
    dip = 1 - 0.9 * np.exp(-(((np.arange(len(trial.x)) - middle(trial)) / 2500) ** 2))
    return trial.through(6, trial.x * dip)


def jammed(trial, y):
    y[middle(trial) :] += impairments.narrowband(len(y) - middle(trial), 0.1, 0.1, 0.15, trial.rng)
    return y


FAULTS = [
    ("noise", lambda trial, y: trial.through(-2)),
    ("fading", faded),
    ("interference", jammed),
    ("impulses", lambda trial, y: y + impairments.clicks(y, 700, 20, 30, trial.rng)),
    ("clipping", lambda trial, y: impairments.clip(y, 0.25)),
    ("clipping", lambda trial, y: impairments.clip(30 * y, 1)),
    ("clipping", lambda trial, y: air.channel(impairments.clip(y, 0.25), trial.shape, 40, cfo=1.2)),
    ("dropped_samples", lambda trial, y: np.delete(y, middle(trial))),
    ("dropped_samples", lambda trial, y: np.delete(y, middle(trial) + np.arange(288))),
    ("dropped_samples", lambda trial, y: np.delete(y, middle(trial) + np.arange(4096))),
    ("dropped_samples", lambda trial, y: np.delete(y, middle(trial, 900) + np.arange(512))),
    ("dropped_samples", lambda trial, y: np.insert(y, middle(trial), np.zeros(1000))),
    ("cut_short", lambda trial, y: y[: middle(trial)]),
    ("sample_rate", lambda trial, y: signal.resample_poly(y, 601, 600)),
    ("sample_rate", lambda trial, y: signal.resample_poly(y, 499, 500)),
]


@pytest.mark.parametrize("cause, fault", FAULTS)
def test_a_loss_is_put_down_to_its_cause(cause, fault, trial):
    assert trial.receive(fault(trial, trial.through(8))) < 1
    failed = [report for report in trial.reports if report["cause"] != "none"]
    assert {report["cause"] for report in failed} == {cause}
    assert explain(failed[0]) not in ("", explain({"cause": "unknown"}))


def test_the_share_of_clipped_values_is_measured(trial):
    y = impairments.clip(trial.through(8), 0.35)
    trial.receive(y)
    assert trial.typical("clipped") == pytest.approx(
        np.mean(abs(y.view(np.float32)) >= 0.35), rel=0.25
    )


@pytest.mark.parametrize("steps", [3, 30])
def test_coarse_steps_are_not_clipping(steps, trial):
    trial.receive(np.round(trial.through(8) * 4 * steps) / 128)
    assert [report["clipped"] for report in trial.reports] == [0, 0, 0]


def test_reports_keep_their_order_and_count_the_lost_bursts():
    trial = Trial("256-short", bursts=6, burst_symbols=4, first_burst=2**32 - 2)
    y = trial.through(8)
    y[trial.starts[1] + 850 :][:560] = 0
    y[trial.starts[3] : trial.starts[4]] = 0
    out = air.receive(y, trial.link, trial.shape)
    seen = [(r["status"], r.get("sequence"), r.get("lost_bursts")) for r in out.messages["report"]]
    assert seen == [
        ("ok", 2**32 - 2, 0),
        ("bad_header", None, None),
        ("ok", 0, 1),
        ("ok", 2, 1),
        ("ok", 3, 0),
    ]
    assert [value for _, value in out.tagged("burst")] == [2**32 - 2, 0, 2, 3]


@pytest.mark.parametrize(
    "fft_size, dmt, up, down",
    [(256, False, 128, 125), (256, False, 5, 6), (64, False, 2, 1), (1024, True, 147, 160)],
)
def test_a_wrong_sample_rate_is_measured(fft_size, dmt, up, down, capfd):
    trial = Trial("default", pdm.OfdmFormat(fft_size, dmt=dmt), 1)
    state = state_after(trial.through(3, signal.resample_poly(trial.x, up, down)), trial.shape)
    assert (state["bursts"], state["cause"]) == (0, "sample_rate")
    assert state["symbol_ratio"] == pytest.approx(up / down, abs=0.4 / fft_size)
    assert f"{state['symbol_ratio']:.3f} times" in explain(state)
    assert "".join(capfd.readouterr()).count("the sample rates or the FFT sizes") == 1


def test_an_input_without_bursts_is_described(rng):
    noise = rng.standard_normal(2 * 10**5, np.float32).view(np.complex64) / 10
    tones = sum(impairments.narrowband(10**5, 1, f, 0, rng) for f in (0, 0.11, -0.3))
    other = Trial("default", pdm.OfdmFormat(carriers=range(-90, 91)), 1).through(20)
    inputs = {
        "silence": [0 * noise],
        "noise": [noise, noise + tones],
        "clipping": [impairments.clip(noise, 0.1)],
        "format": [other],
    }
    for cause, each in inputs.items():
        assert [state_after(y)["cause"] for y in each] == [cause] * len(each)
    state = state_after(noise)
    assert (state["samples"], state["bursts"], state["symbol_ratio"]) == (10**5, 0, 0)
    assert state["level_db"] == pytest.approx(-17, abs=0.5)


def test_bursts_leave_no_complaint():
    state = state_after(Trial(bursts=2, burst_symbols=16).through(3))
    assert (state["bursts"], state["cause"]) == (2, "none")
    assert state["level_db"] == pytest.approx(-12, abs=1)


def test_a_second_run_is_as_the_first(small_link):
    top, source = gr.top_block(), flowgraphs.source(flowgraphs.random_bytes(3000))
    sender = pdm.ofdm_tx(small_link, burst_symbols=8, padding=300, first_burst=7)
    receiver, sink, store = pdm.ofdm_rx(small_link), blocks.vector_sink_b(), blocks.message_debug()
    top.connect(source, sender, receiver, sink)
    top.msg_connect(receiver, "report", store, "store")
    states = []
    for _ in range(2):
        top.run()
        states.append((receiver.input_state(), receiver.counts().good, receiver.counts().lost))
        source.rewind()
    first, second = np.split(np.array(flowgraphs.stored(store)), 2)
    np.testing.assert_equal(list(first), list(second))
    assert first[0]["sequence"] == 7 and first[0]["position"] == 300 and states[0] == states[1]
    assert bytes(sink.data()) == 2 * flowgraphs.random_bytes(3000)
