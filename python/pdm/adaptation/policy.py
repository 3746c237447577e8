# SPDX-License-Identifier: GPL-3.0-or-later
"""Decides, burst by burst, which link the transmitter should use."""

import collections
import statistics

from .. import rates
from .._checks import Floats
from ..codes.ldpc import LdpcCode
from ..designer import quick
from ..designer.errors import ImpossibleDesign
from ..link import Link
from ..modem.format import default_link
from . import forecast
from .ladder import Ladder, RatedLink, code_for
from .reports import BEARABLE_LOSS, Burst, flat_snr_db

# With less margin than this, a link is about to lose frames.
_SAFE_DB = 0.5
# A link that loses every frame against all estimates is taken to lack this much.
_UNSEEN_DB = 6.0
# Bursts from a report to the first one on its link: until that is measured, and at most.
_USUAL_DELAY, _LONGEST_DELAY = 3, 32
# Bursts after which a link is sent again, while nothing shows that anybody listens or suffers.
_IDLE_PATIENCE = 64
# The bursts that may go by without a design, because newer reports were waiting.
_MOST_HURRIED = 16
# As many as a receiver keeps.
_LINKS_KEPT = 32
# Bit loading comes about this close to waterfilling.
_LOADING_GAP_DB = 1.6
# The rate, against the ladder's, from which a tailored link is used. Its margin is the surer on a
# still channel, and on a moving one it must pay for being designed again and again.
_ON_A_STILL_CHANNEL, _ON_A_MOVING_CHANNEL = 0.95, 1.1


class Policy:
    """A link that fails gives way at once to a rung of the ladder. With time to spare, a link is
    tailored to the carriers, and used if it is the faster. `link_adapter` has the arguments."""

    def __init__(
        self, code: LdpcCode | None, margin_db: float, hysteresis_db: float, bursts: int
    ) -> None:
        self._code, self._hysteresis_db, self._bursts = code, hysteresis_db, bursts
        self.margin_db = margin_db
        self._ladder = Ladder(code)
        ready = [*self._ladder.rungs, RatedLink(default_link())]
        self._ready = {rated.link.id: rated for rated in ready}
        self.reset()

    def reset(self) -> None:
        self._forget_channel(0)
        self._count = self._bad_headers = self._hurried = 0
        self._delays = collections.deque([_USUAL_DELAY], maxlen=5)
        self._is_heeded = False

    def _forget_channel(self, carriers: int) -> None:
        self._carriers, self._heard = carriers, 0
        self._levels = forecast.LevelForecast(self._bursts)
        self._shapes = forecast.ShapeForecast(self._bursts)
        self._chosen: RatedLink | None = None
        self._chosen_for_db, self._is_stopgap = self.margin_db, True
        self._sent_at = 0
        # By id: the burst at which a link was asked for, until it is seen on the air.
        self._asked_at: dict[int, int] = {}
        self._tailored: collections.deque[RatedLink] = collections.deque(maxlen=_LINKS_KEPT)
        self._tailored_for: Floats | None = None
        self._tailored_at = -_LONGEST_DELAY

    @property
    def delay(self) -> int:
        """The bursts from a report to the first one that is sent on its link."""
        return statistics.median_high(self._delays)

    @property
    def _horizon(self) -> int:
        """A link is worth designing if it lasts for as long again as it took to arrive."""
        return 2 * self.delay + 2

    def take(self, burst: Burst, hurried: bool = False) -> Link | None:
        """The link to send now, if any. `hurried` says that newer reports are waiting."""
        self._count += 1
        if burst.snr_db is None:
            return self._without_header(burst)
        if len(burst.snr_db) != self._carriers:
            self._forget_channel(len(burst.snr_db))
        self._bad_headers = 0
        self._heard += 1
        self._time_the_loop(burst)
        snr_db = burst.snr_db - self._unseen_db(burst, burst.snr_db)
        level = forecast.level_db(snr_db)
        self._levels.add(level)
        self._shapes.add(snr_db - level, level, self._horizon)
        level = self._levels.level_db(self.delay, self.margin_db)
        # From here on, SNRs are less the margin: a link is right if it just works at them.
        now_db = self._shapes.now_db + level - self.margin_db

        fails = burst.loss > BEARABLE_LOSS
        if self._chosen is not None:
            fails = not self._chosen.works_at(snr_db - min(_SAFE_DB, self.margin_db - _SAFE_DB))
        if fails and (link := self._choose(self._ladder.highest(now_db), is_stopgap=True)):
            return link
        self._hurried = self._hurried + 1 if hurried else 0
        if self._hurried % _MOST_HURRIED or self._heard < min(self._bursts, 2):
            return self._repeat(burst)
        lasting_db = self._shapes.lasting_db + level - self.margin_db
        return self._improve(now_db, lasting_db) or self._repeat(burst)

    def _without_header(self, burst: Burst) -> Link | None:
        # One bad header can be a click, or a false alarm.
        self._bad_headers += 1
        if burst.status == "bad_header" and self._bad_headers < 2:
            return None
        return self._choose(self._ladder.rungs[0], is_stopgap=True) or self._repeat(burst)

    def _time_the_loop(self, burst: Burst) -> None:
        if burst.link_id in self._asked_at:
            asked_at = self._asked_at[burst.link_id]
            self._asked_at = {key: at for key, at in self._asked_at.items() if at > asked_at}
            self._delays.append(min(self._count - asked_at, _LONGEST_DELAY))
            self._is_heeded = True

    def _unseen_db(self, burst: Burst, snr_db: Floats) -> float:
        """How much worse the channel is than its estimate, if the decoder has shown it to be."""
        if burst.loss <= BEARABLE_LOSS:
            return 0
        known = self._ready | {rated.link.id: rated for rated in self._tailored}
        if burst.link_id in known:
            margin_db = known[burst.link_id].margin_db(snr_db)
        else:
            margin_db = 0 if burst.cause in ("noise", "fading") else self.margin_db
        return margin_db + _UNSEEN_DB * burst.loss if margin_db > _SAFE_DB else 0

    def _improve(self, now_db: Floats, lasting_db: Floats) -> Link | None:
        best = self._ladder.highest(now_db)
        rate_to_beat = best.link.rate if best.works_at(now_db) else 0
        rate_to_beat *= _ON_A_STILL_CHANNEL if self._shapes.is_still else _ON_A_MOVING_CHANNEL
        self._tailor(lasting_db, rate_to_beat)
        if self._tailored and (tailored := self._tailored[-1]).link.rate > rate_to_beat:
            slack_db = min(self._hysteresis_db / 2, _SAFE_DB)
            best = tailored if tailored.works_at(now_db + slack_db) else best
        old = self._chosen
        if old is not None and not self._is_stopgap and self._chosen_for_db == self.margin_db:
            gain_db = flat_snr_db(2 * best.link.rate) - flat_snr_db(2 * old.link.rate)
            # The rungs are not quite evenly spaced.
            if gain_db < 0.75 * self._hysteresis_db and old.works_at(now_db + self._hysteresis_db):
                return None
        return self._choose(best, is_stopgap=False)

    def _tailor(self, snr_db: Floats, rate_to_beat: float) -> None:
        old_db = self._tailored_for
        if old_db is not None and forecast.change_db(old_db, snr_db) < self._hysteresis_db / 2:
            return
        if not self._shapes.is_still:
            hoped = rates.waterfilling(10 ** (snr_db / 20), -_LOADING_GAP_DB).mean()
            if hoped < rate_to_beat or self._count < self._tailored_at + self._horizon:
                return
        self._tailored_for, self._tailored_at = snr_db, self._count
        try:
            link = quick.link_for(
                snr_db + self.margin_db, code_for(self._code, snr_db), self.margin_db
            )
        except ImpossibleDesign:
            return
        if link.payload_bytes:
            self._tailored.append(RatedLink(link))

    def _choose(self, rated: RatedLink, is_stopgap: bool) -> Link | None:
        self._is_stopgap, self._chosen_for_db = is_stopgap, self.margin_db
        if rated is self._chosen:
            return None
        self._chosen, self._sent_at = rated, self._count
        self._asked_at[rated.link.id] = self._count
        if len(self._asked_at) > _LINKS_KEPT:
            del self._asked_at[next(iter(self._asked_at))]
        return rated.link

    def _repeat(self, burst: Burst) -> Link | None:
        """The chosen link again if it does not turn up, as the return path may have lost it."""
        if self._chosen is None or (burst.link_id == self._chosen.link.id and burst.status == "ok"):
            return None
        if burst.status == "ok" and burst.link_id is None:
            return None
        matters = self._is_heeded or burst.loss > 0 or burst.status != "ok"
        if self._count < self._sent_at + (self._horizon if matters else _IDLE_PATIENCE):
            return None
        self._sent_at = self._count
        return self._chosen.link
