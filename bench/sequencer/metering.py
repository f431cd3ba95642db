"""Reading each update of one analyser exactly once."""

import math
from collections.abc import Mapping

from bench.campaign.channels import Channel, lowest_above, share_ranges
from bench.record.layout import MISSED, OVERLOAD
from bench.record.writer import Row
from bench.sequencer.journal import Journal
from bench.sequencer.stopping import Failure
from drivers.errors import LinkError
from drivers.roles import Analyser, Ranges
from drivers.settings import Clock

_FIRST_CREEP_S = 1e-4
_SOON_S = 0.02
_LATER_S = 0.1
_RECONNECT_S = 0.25
_TRANSIENT_S = 3.0  # an overload this soon after a change belongs to the change


class Meter:
    """Polls just after each update is expected, and a little earlier each time.

    Sooner or later a poll comes too early, which shows where the updates really are. So a reading's
    time stays within 20 ms of its update, at little more than one poll each.
    """

    urgent = True

    def __init__(
        self,
        name: str,
        analyser: Analyser,
        channels: Mapping[str, Channel],
        clock: Clock,
        journal: Journal,
        no_data_s: float,
    ) -> None:
        self.name = name
        self.analyser = analyser
        self.channels = channels
        self.due_s = self._usable_s = 0.0
        self.read_s = -math.inf
        """The time of the latest reading."""
        self.latest: Row = ()
        self.taken: list[Row] = []
        """Readings since the sequencer last looked: time, flags, and V, A and W of each channel."""
        self.steady_from_s = math.inf
        """From then on an overload raises the ranges."""
        self._clock = clock
        self._journal = journal
        self._no_data_s = no_data_s
        self._update_s = analyser.facts.update_s
        self._rows = journal.recorder.rows(
            "readings", ["time_s", "flags", *(f"{channel}_{unit}" for channel in channels for unit in "vaw")]
        )
        self._ranges: dict[str, Ranges] = {}
        self._creep_s = _FIRST_CREEP_S
        self._safe_until_s = 0.0  # a later poll may find that an update has been overwritten
        self._flags = self._early = 0
        self._fault = ""

    def begin(self) -> None:
        """Start the count of time without data."""
        self.due_s = self._usable_s = self._clock.now()

    def poll(self) -> None:
        try:
            update = self.analyser.poll()
        except LinkError as error:
            return self._lost(error)
        now_s = self._clock.now()
        if now_s > self._safe_until_s:
            self._flags |= MISSED
        if update is None:
            self._early += 1
            self._creep_s = _FIRST_CREEP_S
            self.due_s = now_s + (_SOON_S if self._early < 3 else _LATER_S)
            self._safe_until_s = now_s + 0.8 * self._update_s
            return self._require_data(now_s, self._fault or "it reports no new reading")
        self.latest = row = (now_s, self._flags | OVERLOAD if update[1] else self._flags, *update[0])
        self._rows.append(row)
        self.taken.append(row)
        # After a gap nothing is known of the updates' timing, so the next poll must come early.
        self.due_s = now_s + self._update_s - (self._update_s / 2 if self._flags else self._creep_s)
        self._safe_until_s = self.due_s + 0.8 * self._update_s
        if self._creep_s < self._update_s / 4:
            self._creep_s *= 1.5
        self.read_s = now_s
        self._flags = self._early = 0
        if self._fault:
            self._journal.event("info", f"{self.name} answers again.")
            self._fault = ""
        if update[1]:
            return self._overloaded(now_s, update[0])
        self._usable_s = now_s
        return None

    def _lost(self, error: LinkError) -> None:
        if not self._fault:
            self._journal.event("warning", f"{error}. Reconnecting.")
        self._fault = str(error)
        self._flags |= MISSED
        self.due_s = self._clock.now() + _RECONNECT_S
        self._require_data(self._clock.now(), self._fault)

    def _require_data(self, now_s: float, cause: str) -> None:
        if now_s - self._usable_s > self._no_data_s:
            raise Failure(f"No usable reading from {self.name} for {self._no_data_s:g} s: {cause}.")

    def _overloaded(self, now_s: float, values: list[float]) -> None:
        if now_s < self.steady_from_s:
            self._usable_s = now_s
            return
        self._require_data(now_s, "an input is overloaded. Check the transducers and `ac_v`")
        wanted = share_ranges(_raised(self._ranges, self.channels, values), self.channels)
        if wanted != self._ranges:
            self._journal.event("warning", f"{self.name}: an input is overloaded. Raising its range.")
            self.steady_from_s = now_s + _TRANSIENT_S
            try:
                self.set_ranges(wanted)
            except LinkError as error:
                self._lost(error)

    def set_ranges(self, ranges: Mapping[str, Ranges]) -> None:
        wanted = {name: ranges[name] for name in self.channels}
        self.analyser.set_ranges(wanted)
        changed = [name for name in wanted if wanted[name] != self._ranges.get(name)]
        self._journal.recorder.rows("ranges").extend(
            (self._clock.now(), name, *wanted[name]) for name in changed
        )
        self._ranges = wanted

    def expect_steady(self) -> None:
        self.steady_from_s = self._clock.now() + _TRANSIENT_S


def _raised(
    ranges: Mapping[str, Ranges], channels: Mapping[str, Channel], values: list[float]
) -> dict[str, Ranges]:
    """One range up for whatever reads near its top. If nothing does, peaks are to blame: every current."""
    raised, currents = {}, {}
    for index, (name, channel) in enumerate(channels.items()):
        volts, amps = channel.at_terminals(*(abs(each) * channel.crest for each in values[3 * index :][:2]))
        range_v, range_a = ranges[name]
        next_v = range_v and lowest_above(channel.ranges_v, 1.01 * range_v)
        next_a = range_a and lowest_above(channel.ranges_a, 1.01 * range_a)
        currents[name] = Ranges(range_v, next_a)
        raised[name] = Ranges(
            next_v if range_v and volts > 0.95 * range_v else range_v,
            next_a if range_a and amps > 0.95 * range_a else range_a,
        )
    return raised if raised != ranges else currents
