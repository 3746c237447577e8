# SPDX-License-Identifier: GPL-3.0-or-later
"""What the name of a column or a variable says about its values."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

# The first that matches wins: "noise gain" is noise, and "SNR per tone" is an SNR.
_QUANTITIES = {
    "other": r"margin|std|stdev|sigma|variance|error|uncertainty|agc",
    "snr": r"snrs?|sinr|sndr|cnr|cinr|(rx)?mer|(signal|carrier) (to )?noise|[sc] n|es no?",
    "unrelated": (
        r"noise|qln|evm|phase|ang(le)?|arg|deg(rees?)?|rad|delay|v?swr|bits?|ber|ohms?|impedance"
        r"|return loss|reflection|temp(erature)?|[nf]ext|crosstalk"
    ),
    "real": r"re|real",
    "imaginary": r"im|imag|imaginary",
    "loss": r"loss(es)?|att|atten|attenuation|il|pathloss|dampfung",
    "power": r"(power|pwr) gains?|(h|s|gain|abs|mag\w*) squared|squared (gain|mag\w*)",
    "gain": r"gains?|hlog|hlin|response|transfer|transmission|h|csi",
    "magnitude": r"amplitudes?|ampl?|magnitudes?|(log|lin)?mag|mlog|mlin|abs",
}
_INDEX = re.compile(
    r"(^| )(index|idx|bins?|tones?|k|no|nr|number|(sub)?carriers?|channel|freq\w*|[kmg]?hz"
    r"|stimulus)$|^(f|n|id|time\w*( m?s)?|frame|packet|points?)$|^freq"
)
_PATH = re.compile(r"(?<![a-z])s([dcs]{2})?[ _(\[]?(?:(\d+),(\d+)|(\d)_?(\d))(?!\d)")


class Meaning(NamedTuple):
    """Each field is "" where the name does not tell.

    quantity: "index" (a frequency too), "snr", "gain", "magnitude" (of a gain or of anything
        else), "power" (a squared gain), "loss", "real", "imaginary", or "other" for what is
        known not to be a channel.
    scale: "db", "level" (absolute, such as dBm) or "linear".
    path: an S-parameter, such as "s21", "sdd21" or "s12,1".
    """

    quantity: str = ""
    scale: str = ""
    path: str = ""

    @property
    def may_be_channel(self) -> bool:
        """Whether the name speaks for it; most columns without a name could be one too."""
        return bool(self.quantity or self.scale) and self.quantity not in ("index", "other")


def _spaced(name: str) -> str:
    # The dB of "gain at 3 dB back-off" or "SNR (0.1 dB)" is not the unit of the values.
    name = re.sub(r"(?<=[\s(\[])-?[\d./]+\s*dB\w*", "", name)
    name = re.sub(r"\bD B\b", "dB", name)
    name = re.sub(r"[12]0 ?\*? ?log(10)?", " dB ", name)
    name = re.sub(r"dB([a-zµμ]?V|m|FS|W)(?![a-z])", " dbm ", name).replace("dB", " db ")
    name = re.sub(r"(\^|\*\*) ?2|²", " squared ", name.replace("°", " deg "))
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
    return re.sub(r"(?<=[a-z])(?=db(?![a-z]))|(?<=snr)(?=lin)", " ", name)


def words(name: str) -> list[str]:
    return re.findall("[a-z]+", _spaced(name))


@functools.lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    text = " ".join(words(name))

    def has(pattern: str) -> bool:
        return re.search(rf"\b({pattern})\b", text) is not None

    quantity = next((key for key, pattern in _QUANTITIES.items() if has(pattern)), "")
    quantity = "other" if quantity == "unrelated" else quantity
    scale = ""
    if has(r"db(m|m?v|uv|fs|w)|db hz"):
        scale = "level"
    elif has(r"db|decibels?|hlog|log ?mag|mlog|(rx)?mer"):
        scale = "db"
    elif has(r"lin|linear|linmag|mlin|hlin"):
        scale = "linear"
    path = ""
    if found := _PATH.search(_spaced(name)):
        modes, to, source = found[1] or "", found[2] or found[4], found[3] or found[5]
        path = f"s{modes}{to}{',' * (len(to + source) > 2)}{source}"
        if to == source:
            quantity = "other"
        elif quantity in ("", "magnitude"):
            quantity = "gain"
    if quantity in ("gain", "magnitude") and not scale and has("power|pwr"):
        quantity = ""
    if not quantity and not scale and (_INDEX.search(text) or name == "#"):
        quantity = "index"
    return Meaning(quantity, scale, path)


def says_amplitude(name: str) -> bool:
    """Whether a name without a scale is taken to be linear: "gain" is, and "S21" is not."""
    found = set(words(name))
    if "log" in found or "%" in name:
        return False
    return bool(found & {"gain", "gains", "amplitude", "amplitudes", "magnitude", "mag", "abs"})


def stem(names: Sequence[str]) -> str | None:
    """What names such as "sc1", "sc2" share, or None if they differ in more than a number."""
    stems = {re.sub(r"-?\d+", "", name) for name in names}
    if len(stems) != 1 or all(meaning(name).path for name in names):
        return None
    return stems.pop()
