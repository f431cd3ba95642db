"""Letting time pass: whenever the sequencer waits, every instrument is read when it is due."""

import signal
import time
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple, Protocol, TypeVar

from bench.campaign.plan import Plan
from bench.rig.rig import Rig
from bench.sequencer.guards import InverterGuard, OutputGuard
from bench.sequencer.journal import Journal
from bench.sequencer.metering import Meter
from bench.sequencer.stopping import Failure, Signals, Stopped
from bench.sequencer.wiring import Sample, WiringCheck
from drivers.errors import LinkError
from drivers.roles import Status

T = TypeVar("T")

_MAKE_WAY_S = 0.06  # a read-back this close to a deadline waits until after it
_OVERDUE_S = 0.1  # when deadlines come faster than they can be met, the readings must still go on
_DUE = attrgetter("due_s")


class Task(Protocol):
    due_s: float
    urgent: bool

    def poll(self) -> None: ...


class Glance(NamedTuple):
    """The means of the readings since the last glance."""

    dc_v: float
    dc_w: float
    ac_w: float
    duration_s: float
    sound: bool


class Acquisition:
    def __init__(self, plan: Plan, rig: Rig, journal: Journal, signals: Signals) -> None:
        self.clock = clock = rig.clock
        self._journal = journal
        self._signals = signals
        self._asked_to_stop = rig.place.asked_to_stop
        self._no_data_s = no_data_s = rig.bench.no_data_s
        self.meters = [
            Meter(name, analyser, channels, clock, journal, no_data_s)
            for name, analyser in rig.analysers.items()
            if (channels := {key: each for key, each in plan.channels.items() if each.analyser == name})
        ]
        self._at = {
            key: (meter, 2 + 3 * index) for meter in self.meters for index, key in enumerate(meter.channels)
        }
        ((name, source),) = rig.sources.items()
        self.source = OutputGuard(name, source, plan.protection, clock, journal, no_data_s)
        self.loads = [OutputGuard(*pair, None, clock, journal, no_data_s) for pair in rig.loads.items()]
        self.inverters = [InverterGuard(*pair, clock, journal) for pair in rig.inverters.items()]
        self.tasks: list[Task] = []
        """Those that have been set up."""
        self.wiring = WiringCheck(plan.inverter, plan.protection.current_a)
        self._series_ohm = rig.bench.instruments[name].options.get("series_resistance_ohm", 0.0)
        self._relaxed_s = min(2.0, rig.bench.watchdog_s / 4)
        self.source.listener = self._compare
        self._outages = 0
        self._glanced_s = clock.now()

    def wait_until(self, deadline_s: float) -> None:
        now, sleep, tasks = self.clock.now, self.clock.sleep, self.tasks
        journal, signals = self._journal, self._signals
        while True:
            if signals.received or time.monotonic() > journal.commit_due_s:
                self._commit()
            task = min(tasks, key=_DUE)
            due_s, now_s = task.due_s, now()
            if now_s >= deadline_s and (due_s >= deadline_s or now_s < due_s + _OVERDUE_S):
                return
            if deadline_s - _MAKE_WAY_S < due_s < deadline_s and now_s < deadline_s and not task.urgent:
                task.due_s = deadline_s
                continue
            wake_s = due_s if due_s < deadline_s else deadline_s
            if wake_s > now_s:
                sleep(wake_s - now_s)
                if now() - wake_s > self._no_data_s:
                    raise Failure(f"This computer was suspended or frozen for {now() - wake_s:.0f} s.")
            if due_s >= deadline_s:
                return
            task.poll()

    def wait(self, duration_s: float) -> None:
        self.wait_until(self.clock.now() + duration_s)

    def require_going_on(self) -> None:
        """Raise `Stopped` if anybody has asked for it."""
        if self._signals.received:
            raise Stopped(f"Stopped by {signal.Signals(self._signals.received).name}.")
        if self._asked_to_stop():
            raise Stopped("Stopped by `pvbench off`.")

    def attend(self) -> None:
        """For a driver to call between its settings, which can take most of a minute."""
        if time.monotonic() > self._journal.commit_due_s + 1:
            self._commit()
        self.require_going_on()

    def _commit(self) -> None:
        progress = self._journal.progress
        progress.dc_w, progress.ac_w = self.latest("dc")[2], self.latest("ac")[2]
        self._journal.commit()
        self.require_going_on()

    def insist(self, action: Callable[[], T], guard: OutputGuard | None = None) -> T:
        """Repeat an exchange that the link let down, for up to `no_data_s`, reading on meanwhile."""
        first_s = asked_s = self.clock.now()
        while True:
            try:
                if guard and guard.out_of_contact:  # its watchdog may have acted
                    guard.read()
                return action()
            except LinkError as error:
                if guard:
                    guard.lost(asked_s, error)
                elif asked_s == first_s:
                    self._journal.event("warning", f"{error}. Reconnecting.")
                if self.clock.now() - first_s > self._no_data_s:
                    raise Failure(f"No contact for {self._no_data_s:g} s: {error}.") from error
            self.require_going_on()
            (self.wait if self.tasks else self.clock.sleep)(0.25)
            asked_s = self.clock.now()

    def wait_for_updates(self, after_s: float) -> None:
        """Until every analyser has given a reading later than this."""
        while behind := [meter for meter in self.meters if meter.read_s <= after_s]:
            self.wait_until(max(behind[0].due_s, self.clock.now()) + 1e-3)

    def latest(self, channel: str) -> tuple[float, ...]:
        """Volts, amps and watts."""
        meter, at = self._at[channel]
        return meter.latest[at : at + 3] or (0.0, 0.0, 0.0)

    def glance(self) -> Glance:
        means, sound = [], True
        for channel, offset in (("dc", 0), ("dc", 2), ("ac", 2)):
            meter, at = self._at[channel]
            rows = meter.taken
            means.append(
                sum([row[at + offset] for row in rows]) / len(rows) if rows else self.latest(channel)[offset]
            )
        for meter in self.meters:
            fresh = self.clock.now() - meter.read_s < 3
            sound = sound and fresh and not any(row[1] for row in meter.taken)
            meter.taken = []
        outages, self._outages = self._outages, sum(guard.outages for guard in (self.source, *self.loads))
        since_s, self._glanced_s = self._glanced_s, self.clock.now()
        return Glance(
            means[0], means[1], means[2], self._glanced_s - since_s, sound and outages == self._outages
        )

    def _compare(self, status: Status) -> None:
        now_s = self.clock.now()
        if not status.on or any(now_s - each.read_s > 2 or each.latest[1] for each in self.meters):
            return
        dc_v, _, dc_w = self.latest("dc")
        drop_v = status.current_a * self._series_ohm  # a hot resistor may be a quarter off
        low_v, high_v = (status.voltage_v - share * drop_v for share in (1.25, 0.75))
        terminal_v = min(max(abs(dc_v), low_v), high_v)
        if wrong := self.wiring.add(Sample(terminal_v, status.current_a, dc_v, dc_w, self.latest("ac")[2])):
            failure = Failure(f"Wrong wiring: {wrong}{' Check `series_resistance_ohm` too.' * bool(drop_v)}")
            failure.void_from = self._journal.unverified_from
            raise failure
        if self.wiring.passed:
            self._journal.wiring_verified()
            self.source.listener = None
            self.source.period_s = self._relaxed_s
