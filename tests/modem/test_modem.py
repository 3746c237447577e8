# SPDX-License-Identifier: GPL-3.0-or-later
import air
import links
import numpy as np
import oracles
import pytest
from flowgraphs import junk, post, random_bytes, run, run_live, tag
from gnuradio import channels, pdm
from scipy import signal

pytestmark = pytest.mark.native
SHAPE = pdm.OfdmFormat()
RADIO = {"taps": air.ECHOES, "cfo": -1.6, "delay": 211.3, "gain": 0.003, "dc": 0.05j}


@pytest.fixture(scope="module")
def link():
    """Shaped 256-QAM."""
    return pdm.design(3.0, "ghn-5184-5/6", 4)


@pytest.fixture(scope="module")
def bursts(link):
    """Three packets, and the samples of each one's burst."""
    packets = [random_bytes(3 * link.payload_bytes, seed) for seed in range(3)]
    sent = (air.transmit([packet], link, SHAPE, first_burst=i) for i, packet in enumerate(packets))
    return packets, [burst.data for burst in sent]


def packets_of(out):
    return [bytes(payload) for _, payload in out.messages["pdus"]]


@pytest.mark.parametrize(
    "shape",
    [
        SHAPE,
        pdm.OfdmFormat(64, 16, [*range(-26, -3), *range(2, 27)], [-21, -7, 7, 21]),
        pdm.OfdmFormat(512, dmt=True),
    ],
    ids=repr,
)
def test_the_burst_follows_the_specification(shape, link):
    data = random_bytes(link.payload_bytes + 9)
    frames = [oracles.frame(link, 0, 0, data[:-9]), oracles.frame(link, 1, 1, data[-9:])]
    expected = oracles.burst(link, shape, np.array(frames))
    sent = air.transmit(data, link, shape, backoff_db=20, gap=7, window=0)
    assert np.allclose(10 * sent.data[: len(expected)], expected, atol=1e-5)
    assert len(sent.data) == len(expected) + shape.prefix + 96 + len(expected) // 4096 + 7
    assert not sent.data[len(expected) :].any()
    assert sorted(sent.tags) == [
        (0, "packet_len", len(sent.data)),
        (0, "tx_sob", True),
        (len(sent.data) - 1, "tx_eob", True),
    ]


@pytest.mark.parametrize("fft_size", [64, 256, 1536, 8192])
@pytest.mark.parametrize("cfo, ppm, gain", [(2.0, 50, 1e-6), (-2.5, -50, 1e4)])
def test_a_file_arrives_and_the_offsets_are_reported(fft_size, cfo, ppm, gain, link):
    shape = pdm.OfdmFormat(fft_size, max(fft_size // 8, 24))
    data = random_bytes(40000)
    sent = air.transmit(data, link, shape)
    y = air.channel(sent.data, shape, 27, **RADIO | {"cfo": cfo, "ppm": ppm, "gain": gain})
    out = air.receive(y, link, shape)
    assert out.data.tobytes() == data
    report = out.messages["report"][0]
    true_db = 27 + 20 * np.log10(abs(air.response(air.ECHOES, shape)))
    error_db = report["carrier_snr_db"] - true_db
    assert abs(np.median(error_db)) < 1 and np.quantile(abs(error_db), 0.9) < 1.7
    assert report["snr_db"] == pytest.approx(27, abs=1) and report["evm_db"] == pytest.approx(
        -27, abs=1.5
    )
    assert report["carrier_offset"] == pytest.approx(cfo, abs=0.01)
    assert report["clock_offset_ppm"] == pytest.approx(ppm, abs=2)
    assert report["position"] == pytest.approx(220, abs=10)
    assert report["level_db"] == pytest.approx(20 * np.log10(gain) - 12, abs=1)
    assert [r["sequence"] for r in out.messages["report"]] == list(
        range(len(sent.tagged("tx_sob")))
    )


@pytest.mark.statistical
@pytest.mark.parametrize("ppm", [50, -50])
def test_ten_megabytes_through_the_numpy_channel(ppm):
    link = pdm.design(4.5, bits=6)
    data = random_bytes(10_000_000 if ppm > 0 else 1_000_000)
    y = air.channel(air.transmit(data, link, SHAPE).data, SHAPE, 32, ppm=ppm, walk=0.005, **RADIO)
    assert air.receive(y, link, SHAPE).data.tobytes() == data


@pytest.mark.statistical
@pytest.mark.parametrize("ppm", [50, -50])
def test_ten_megabytes_through_gnu_radios_channel(ppm):
    # The model's 8-tap resampler is only clean up to a quarter of the sample rate, so oversample.
    shape, link = (
        pdm.OfdmFormat(1024, 64, [k for k in range(-220, 221) if k]),
        pdm.design(4.5, bits=6),
    )
    data = random_bytes(10_000_000 if ppm < 0 else 1_000_000)
    sigma = 0.1 * air.noise_var(shape, 34) ** 0.5
    taps = np.r_[np.zeros(37), 0.1 * air.ECHOES].tolist()
    model = channels.channel_model(sigma, 2.2 / 1024, 1 + ppm * 1e-6, taps, 1, True)
    out = run(data, pdm.ofdm_tx(link, shape, gap=100), model, pdm.ofdm_rx(link, shape))
    assert out.data.tobytes() == data


@pytest.mark.statistical
def test_ten_megabytes_over_a_lossy_line():
    shape = pdm.OfdmFormat(8192, 512, dmt=True)
    line = {"taps": air.lossy_line(shape, 55), "ppm": -50, "delay": 1000.5, "gain": 7, "dc": 0.1}
    probe = air.channel(air.transmit(bytes(10), None, shape).data, shape, 55, **line)
    snr_db = air.receive(probe, None, shape).messages["report"][0]["carrier_snr_db"]
    link = pdm.design(channel_snr_db=snr_db, margin_db=2)
    assert np.count_nonzero(link.bits) > 2048 and len(set(link.bits)) > 6
    data = random_bytes(10_000_000)
    y = air.channel(air.transmit(data, link, shape).data, shape, 55, **line, seed=1)
    assert air.receive(y, link, shape).data.tobytes() == data


@pytest.mark.statistical
@pytest.mark.parametrize("bits, rate", [(3, 2.0), (4, 3.0), (5, 3.9)])
def test_the_receiver_is_within_half_a_db_of_an_ideal_one(bits, rate):
    link = pdm.design(rate, "ghn-5184-5/6", bits, abs(air.response(air.ECHOES, SHAPE)))
    snrs = link.expected_snr_db + 0.1 * np.arange(-4, 9)
    ideal_db = pdm.simulate(link, snrs, max_errors=20, max_frames=2000, min_fer=0.01).snr_db_at(
        0.01
    )
    sent = air.transmit(random_bytes(500 * link.payload_bytes - 1), link, SHAPE).data
    out = air.receive(air.channel(sent, SHAPE, ideal_db + 0.5, ppm=50, **RADIO), link, SHAPE)
    assert sum(status["ok"] for status in out.messages["status"]) >= 495


@pytest.mark.parametrize("frames, extra", [(0, 0), (0, 1), (1, -1), (1, 0), (1, 1), (37, 0)])
@pytest.mark.parametrize("max_items", [None, 100])
def test_any_length_arrives_with_any_max_noutput_items(frames, extra, max_items, link):
    data = random_bytes(frames * link.payload_bytes + extra)
    assert (
        run(data, pdm.ofdm_tx(link), pdm.ofdm_rx(link), max_items=max_items).data.tobytes() == data
    )


def test_the_default_link_carries_two_bits_a_sample():
    data = random_bytes(100_000)
    sent = air.transmit(data, None, SHAPE).data
    assert 8 * len(data) / len(sent) > 2 and abs(sent.view(np.float32)).max() < 1
    assert air.receive(air.channel(sent, SHAPE, 12), None, SHAPE).data.tobytes() == data


@pytest.mark.parametrize("gap", [0, 1234])
@pytest.mark.parametrize("snr_db", [None, 24])
def test_a_thousand_short_packets(gap, snr_db, small_link):
    packets = [random_bytes(small_link.payload_bytes, seed) for seed in range(1000)]
    sent = air.transmit(packets, small_link, SHAPE, gap=gap, burst_symbols=1)
    assert len(sent.tagged("tx_sob")) == 1000
    y = air.channel(sent.data, SHAPE, snr_db)
    assert packets_of(air.receive(y, small_link, SHAPE, pdus=True)) == packets


@pytest.mark.parametrize("fft_size", [64, 2048])
def test_a_burst_is_delivered_without_waiting_for_the_next(fft_size, small_link):
    data = np.arange(20, dtype=np.uint8)
    transmitter = pdm.ofdm_tx(small_link, fft_size=fft_size, low_latency=True)
    assert (
        run_live(data, transmitter, pdm.ofdm_rx(small_link, fft_size=fft_size), until=20)
        == data.tobytes()
    )


def test_carriers_in_a_deep_notch_count_less(link):
    data = random_bytes(30000)
    notch = np.array([1, 0, 0, -0.999j]) / 2**0.5
    assert abs(air.response(notch, SHAPE)).min() < 0.02
    y = air.channel(air.transmit(data, link, SHAPE).data, SHAPE, 26, notch)
    assert air.receive(y, link, SHAPE).data.tobytes() == data


@pytest.mark.parametrize("ppm", [50, -50])
def test_the_longest_burst_is_tracked_to_its_end(ppm, link):
    shape = pdm.OfdmFormat(64)
    data = random_bytes(1_900_000)
    sent = air.transmit(data, link, shape, burst_symbols=2**31)
    assert 0.99 < sent.tagged("packet_len")[0][1] / pdm.LIMITS["burst_samples"] < 1.001
    out = air.receive(air.channel(sent.data, shape, 22, cfo=0.4, ppm=ppm), link, shape)
    assert out.data.tobytes() == data


def test_phase_noise_is_tracked(link):
    data = random_bytes(50000)
    y = air.channel(air.transmit(data, link, SHAPE).data, SHAPE, 22, walk=0.06, cfo=0.2)
    assert air.receive(y, link, SHAPE).data.tobytes() == data


def tone(count, amplitude):
    return (amplitude * np.exp(0.5j * np.arange(count))).astype(np.complex64)


def spoil(x, where, value):
    x = x.copy()
    x[where] = value
    return x


FAULTS = {
    "noise only": lambda x: air.channel(np.zeros(50000, complex), SHAPE, -10),
    "cut in the payload": lambda x: x[:2500],
    "cut in the header": lambda x: x[:1000],
    "cut in the preamble": lambda x: x[:400],
    "start missing": lambda x: x[600:],
    "one sample dropped": lambda x: np.delete(x, 2000),
    "a symbol dropped": lambda x: np.delete(x, np.s_[2000:2288]),
    "many samples dropped": lambda x: np.delete(x, np.s_[1700:3333]),
    "clipping": lambda x: np.clip(x.view(np.float32), -0.05, 0.05).view(np.complex64),
    "tone": lambda x: x + tone(len(x), 3),
    "NaN": lambda x: spoil(x, np.s_[100:3000:2], np.nan),
    "infinity": lambda x: spoil(x, np.s_[1500:], np.inf),
    "huge samples": lambda x: spoil(spoil(x, np.s_[1500::300], 9e13), 3000, 3e38),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_burst_after_a_fault_is_received(fault, link, bursts):
    packets, (first, second, third) = bursts
    y = np.concatenate([first, FAULTS[fault](second), third])
    out = air.receive(
        y + air.channel(np.zeros_like(y), SHAPE, 25)[: len(y)], link, SHAPE, pdus=True
    )
    assert packets_of(out) in (packets, packets[::2])


def test_bursts_are_received_under_a_steady_tone(link, bursts):
    packets, samples = bursts
    y = air.channel(np.concatenate([np.zeros(5000), *samples]), SHAPE, 26, cfo=0.3)
    out = air.receive(y + tone(len(y), 0.04), link, SHAPE, pdus=True)
    worst = SHAPE.data_carriers[np.argmin(out.messages["report"][0]["carrier_snr_db"])]
    assert packets_of(out) == packets and worst == pytest.approx(0.5 / 2 / np.pi * 256, abs=1.5)


@pytest.mark.parametrize("fft_size", [64, 256])
def test_noise_and_silence_give_no_report(fft_size, link):
    shape = pdm.OfdmFormat(fft_size)
    out = air.receive(
        np.r_[air.channel(np.zeros(10**6, complex), shape, 0), np.zeros(9999, np.complex64)],
        link,
        shape,
    )
    assert not out.messages["report"] and not out.data.size


def test_a_burst_of_an_unknown_link_is_reported_as_that(link, small_link, bursts):
    out = air.receive(np.concatenate(bursts[1]), small_link, SHAPE)
    assert not out.data.size
    assert [(r["status"], r["link_id"]) for r in out.messages["report"]] == [
        ("unknown_link", link.id)
    ] * 3


@pytest.mark.parametrize(
    "lie, status",
    [
        ({"claimed": (1, 2**32 - 1)}, "bad_header"),
        ({"claimed": (2**32 - 1, 4)}, "bad_header"),
        ({"claimed": (0, 0)}, "bad_header"),
        ({"version": 2}, "unknown_version"),
    ],
)
def test_a_header_that_claims_too_much_is_refused(lie, status, link, bursts):
    false = oracles.burst(link, SHAPE, np.zeros((1, link.data_bits)), **lie) / 4
    out = air.receive(np.r_[false, bursts[1][0]].astype(np.complex64), link, SHAPE, pdus=True)
    assert [r["status"] for r in out.messages["report"]] == [status, "ok"]
    assert packets_of(out) == bursts[0][:1]


def test_the_constellation_port_has_the_equalised_points(link, bursts):
    y = air.channel(bursts[1][0], SHAPE, 45, **RADIO)
    points = run(y, pdm.ofdm_rx(link, pdus=True, constellation=True), out=np.complex64).data
    units = points.view(np.float32) * 2**0.5 / link.spacing[0]
    assert len(points) == 3 * link.slots // 2 and np.std(units % 2 - 1) < 0.1


def test_the_carrier_mapper_and_the_soft_equaliser_on_their_own(link, rng):
    from gnuradio import blocks

    data = random_bytes(9 * link.payload_bytes)
    flatten = blocks.vector_to_stream(8, 256)
    chain = pdm.pas_tx(link, complex), pdm.carrier_mapper(SHAPE), flatten
    bins = run(data, *chain, out=np.complex64).data.reshape(-1, 256)
    qam = run(data, pdm.pas_tx(link, complex), out=np.complex64).data
    carried = bins[:, np.add(SHAPE.data_carriers, 128)].ravel()
    assert np.array_equal(carried, np.pad(qam, (0, -len(qam) % len(SHAPE.data_carriers))))
    assert np.allclose(abs(bins[:, np.add(SHAPE.pilots, 128)]), 1) and not bins[:, 128].any()

    response = np.fft.fftshift(np.fft.fft([0.7, 0, 0, 0.7j], 256))
    turns = np.exp(2j * np.pi * rng.random((len(bins), 1)))
    y = bins * response * turns + 0.03 * rng.standard_normal((len(bins), 512)).view(complex)
    equaliser = pdm.soft_equalizer(link, SHAPE)
    for value in junk():
        post(equaliser, "channel", value)
    tags = [tag(0, "channel", response.astype(np.complex64)), tag(0, "noise_var", 0.0018)]
    tail = pdm.ldpc_decoder(link), pdm.pdm_decoder(link), pdm.deframer(link)
    out = run(y.astype(np.complex64), blocks.stream_to_vector(8, 256), equaliser, *tail, tags=tags)
    assert out.data.tobytes() == data


def test_false_tags_do_not_upset_the_burst_decoder(link, rng):
    from gnuradio.pdm._extension import core

    known = core.LinkSet(SHAPE._native())
    known.add(link)
    floats = np.ones(len(SHAPE.data_carriers), np.float32)
    values = [
        *junk(),
        (link.id, 2**40, floats, floats),
        (link.id, 1, floats[:3], floats),
        (link.id, 1, -floats, np.nan * floats),
    ]
    tags = [tag(3 * i, "burst", value) for i, value in enumerate(values)]
    decoder = core.burst_decoder(known, core.DecoderOptions(False, 5, True, 1))
    assert not run(
        rng.standard_normal(4000, np.float32).view(np.complex64), decoder, tags=tags
    ).data.size
    assert decoder.counts().damaged == 1


@pytest.mark.parametrize(
    "options, message",
    [
        ({"fft_size": 32}, "fft_size is 32"),
        ({"fft_size": 100}, "multiple of 16"),
        ({"prefix": 200}, "prefix is 200"),
        ({"carriers": range(-128, 0)}, "carrier in carriers is -128"),
        ({"carriers": range(-50, 50), "dmt": True}, "from 1 to 127"),
        ({"carriers": range(0, 120, 2)}, "pairs of neighbouring"),
        ({"pilots": [0, 1, 2, 3]}, "carrier 0, which is not"),
        ({"pilots": 2}, "pilots is 2"),
        ({"link": links.of_kind("ccdm")}, "3 channels, but the format has 192"),
    ],
)
def test_a_wrong_format_is_explained(options, message):
    for block in pdm.ofdm_tx, pdm.ofdm_rx:
        with pytest.raises(ValueError, match=message):
            block(**options)


def test_a_mask_is_a_list_of_carriers():
    mask = abs(np.arange(-32, 32)) < 20
    assert pdm.OfdmFormat(64, carriers=mask) == pdm.OfdmFormat(64, carriers=range(-19, 20))


def test_the_numpy_channel_resamples_exactly():
    t = np.arange(20000)
    y = air.resample(np.exp(2.4j * t) * signal.windows.tukey(20000, 0.05), 50, 3.25)
    exact = np.exp(2.4j * (t / (1 + 50e-6) - 3.25))
    assert abs(y[1000:19000] - exact[1000:19000]).max() < 1e-3
