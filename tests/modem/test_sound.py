# SPDX-License-Identifier: GPL-3.0-or-later
"""The presets through simulated cables and rooms, and gr-audio on ALSA's file plugin."""

import os
import subprocess
import sys
from pathlib import Path

import acoustics
import numpy as np
import pytest
from flowgraphs import random_bytes
from gnuradio import audio, blocks, gr
from gnuradio.pdm.modem.presets import PRESETS
from scipy import signal

DATA = random_bytes(20000)
# ALSA then knows these devices and no others, so no test can reach a real card.
ALSA = """
pcm.tape { type file; slave.pcm { type null }; format raw; file "played"; infile "heard" }
pcm.broken { type file; slave.pcm { type null }; format raw; file "/dev/full" }
"""


def sent(cli, data, preset):
    Path("file").write_bytes(data)
    assert cli("tx", "file", "sent.wav", "--preset", preset)[0] == 0
    samples, rate = acoustics.read_wav("sent.wav")
    assert rate == 48000
    return samples


def arrives(cli, samples, data, preset, rate=48000):
    acoustics.write_wav("heard.wav", samples, rate)
    status = cli("rx", "heard.wav", "copy", "--preset", preset)[0]
    return status == 0 and Path("copy").read_bytes() == data


@pytest.mark.parametrize("snr_db, ppm", [(18, 150), (18, -150), (60, 0)])
def test_the_cable_preset(snr_db, ppm, cli):
    samples = sent(cli, DATA, "cable")
    assert arrives(cli, acoustics.cable(samples, snr_db, ppm), DATA, "cable")
    assert 8 * len(DATA) * 48000 / len(samples) > 88e3


@pytest.mark.parametrize(
    "snr_db, reverberation, direct_db, ppm",
    [(5, 0.3, 0, 100), (10, 0.3, -20, -100), (15, 0.6, 0, 30)],
)
def test_the_speaker_preset(snr_db, reverberation, direct_db, ppm, cli):
    heard = acoustics.room(sent(cli, DATA[:3000], "speaker"), snr_db, reverberation, direct_db, ppm)
    assert arrives(cli, heard, DATA[:3000], "speaker")


@pytest.mark.parametrize("preset", PRESETS)
def test_a_recording_at_44100_hz_and_upside_down(preset, cli):
    heard = -signal.resample_poly(np.pad(sent(cli, DATA[:900], preset), 999), 147, 160)
    assert arrives(cli, heard, DATA[:900], preset, 44100)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_stored_wav_file_opens(preset, cli):
    stored = Path(__file__).parents[1] / f"fixtures/0.2/{preset}.wav"
    assert cli("rx", stored, "copy", "--preset", preset)[0] == 0
    assert Path("copy").read_bytes() == bytes(range(256))
    status, _, errors = cli("rx", stored, "other")
    assert status == 1 and "--preset" in errors


def with_alsa(words):
    Path("alsa.conf").write_text(ALSA)
    settings = {"ALSA_CONFIG_PATH": os.path.abspath("alsa.conf")}
    settings["GR_CONF_AUDIO_AUDIO_MODULE"] = "alsa"
    command = [sys.executable, "-m", "gnuradio.pdm", *words.split()]
    return subprocess.run(
        command, env=os.environ | settings, capture_output=True, text=True, timeout=100
    )


def test_a_file_goes_from_one_sound_card_to_another(cli):
    samples = sent(cli, DATA[:5000], "cable")
    Path("heard").touch()
    done = with_alsa("tx file --audio tape --preset cable")
    assert done.returncode == 0 and f"in {len(samples)} samples" in done.stdout, done.stderr
    played = np.fromfile("played", "<i4") / 2**31
    start = np.argmax(signal.correlate(played, samples, "valid"))
    assert np.allclose(played[start : start + len(samples)], samples, atol=1e-4)
    # gr-audio drops what the card holds at the end, which is 0.32 s by default.
    assert len(played) - start - len(samples) > 0.32 * 48000

    (acoustics.cable(played, 25) * 2**31).astype("<i4").tofile("heard")
    os.remove("played")
    os.symlink(os.devnull, "played")
    done = with_alsa("rx copy --audio tape --preset cable --seconds 30")
    assert done.returncode == 0 and Path("copy").read_bytes() == DATA[:5000], done.stderr


def test_a_sound_card_that_is_missing_or_fails(cli):
    Path("file").write_bytes(DATA)
    for words in "tx file --audio absent", "rx copy --audio absent":
        done = with_alsa(words)
        assert done.returncode == 2 and "cannot open the sound card 'absent'" in done.stderr
    done = with_alsa("tx file --audio broken")
    assert done.returncode == 1 and "sent 20000" not in done.stdout and "failed" in done.stderr


def test_a_card_that_takes_another_rate_is_refused(cli, monkeypatch):
    def source(rate, device, _):
        """As gr-audio's ALSA source, which only logs it."""
        text = (
            f"[{device}]: unable to support sampling rate {rate}\n\tCard requested 44100 instead."
        )
        gr.logger("audio_alsa_source").info(text)
        return blocks.null_source(4)

    monkeypatch.setattr(audio, "source", source)
    status, _, errors = cli("rx", "copy", "--audio", "mock", "--seconds", 0.1)
    assert status == 2 and "--sample-rate 44100" in errors


@pytest.mark.parametrize(
    "words, message",
    [
        ("tx file a.wav --preset cable --fft-size 256", "leave out --fft-size"),
        ("tx file a.wav --audio absent", "either"),
        ("tx file --audio absent --gain 3", "only for a radio"),
        ("tx file --audio absent --sample-rate 2e6", "try 48000"),
        ("tx file a.cf32 --wav", "a.wav"),
    ],
)
def test_options_that_do_not_go_together(words, message, cli):
    Path("file").write_bytes(DATA)
    status, _, errors = cli(*words.split())
    assert status == 2 and message in errors
