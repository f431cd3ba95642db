"""Watching the source, the load and the inverter for trips, alarms and crossed limits."""

from collections.abc import Callable

from bench.rig.clocks import BenchClock
from bench.sequencer.journal import Journal
from bench.sequencer.stopping import Failure
from drivers.errors import InstrumentError, LinkError
from drivers.roles import Inverter, InverterStatus, Ratings, Status, Switched

_RECONNECT_S = 0.25
_READ_BACK_ERROR = 1.02
_IDLE_CURRENT = 0.05  # of the limit: more than any error of a read-back


class OutputGuard:
    """Reads a source or load back. That also feeds a source's watchdog."""

    urgent = False

    def __init__(
        self,
        name: str,
        instrument: Switched,
        limits: Ratings | None,
        clock: BenchClock,
        journal: Journal,
        no_data_s: float,
    ) -> None:
        self.name = name
        self.on: bool | None = False
        """What it has been told to be. None while that is changing."""
        self.period_s = 1.0
        self.due_s = clock.now()
        self.listener: Callable[[Status], None] | None = None
        self.outages = 0
        self._instrument = instrument
        self._limits = limits
        self._clock = clock
        self._journal = journal
        self._no_data_s = no_data_s
        self._rows = journal.recorder.rows("read_backs")
        self._lost_s: float | None = None
        self._defiant = False

    def poll(self) -> None:
        asked_s = self._clock.now()
        try:
            self.read()
        except LinkError as error:
            self.lost(asked_s, error)
            self.due_s = self._clock.now() + _RECONNECT_S

    @property
    def out_of_contact(self) -> bool:
        return self._lost_s is not None

    def read(self) -> None:
        asked_s = self._clock.now()
        status = self._instrument.read()
        self.due_s = asked_s + self.period_s
        self._rows.append((asked_s, self.name, *status[:3]))
        if status.alarms:
            after = " after a loss of contact" * self.out_of_contact
            raise Failure(f"{self.name} raised an alarm{after}: {', '.join(status.alarms)}.")
        if self.on and not status.on:
            cause = (
                "after a loss of contact, probably by its watchdog"
                if self._lost_s
                else "by itself or by hand"
            )
            raise Failure(f"{self.name} was switched off {cause}.")
        flowing = self._limits is not None and status.current_a > _IDLE_CURRENT * self._limits.current_a
        defiant = self.on is False and (status.on or flowing)
        if defiant and self._defiant:
            raise Failure(f"{self.name} is on, although it was told to be off.")
        self._defiant = defiant
        if self._lost_s is not None:
            self._note_outage()
            self._lost_s = None
            self._journal.event("info", f"{self.name} answers again.")
        if self._limits and status.on:
            self._check_limits(status, self._limits)
        if self.listener:
            self.listener(status)

    def _check_limits(self, status: Status, limits: Ratings) -> None:
        values = status.voltage_v, status.current_a, status.voltage_v * status.current_a
        for value, most, unit in zip(values, limits, "VAW", strict=True):
            if value > _READ_BACK_ERROR * most:
                raise Failure(
                    f"A limit was crossed: {self.name} reads {value:.5g} {unit}, above {most:.5g} {unit}."
                )

    def lost(self, since_s: float, error: LinkError) -> None:
        """Nothing is known of the output from then until it is next read."""
        if self._lost_s is None:
            self._lost_s = since_s
            self._journal.event("warning", f"{error}. Reconnecting.")
        self._note_outage()
        if self._clock.now() - self._lost_s > self._no_data_s:
            raise Failure(f"No contact with {self.name} for {self._no_data_s:g} s: {error}.")

    def _note_outage(self) -> None:
        self.outages += 1
        self._journal.recorder.rows("outages").append((self._lost_s, self._clock.now()))


class InverterGuard:
    """Asks aside, so that a silent inverter holds nothing up. An alarm counts when it is seen twice."""

    urgent = False

    def __init__(self, name: str, inverter: Inverter, clock: BenchClock, journal: Journal) -> None:
        self.name = name
        self.due_s = clock.now()
        self.identified: Callable[[str, str], None] = lambda name, identity: None
        self._inverter = inverter
        self._clock = clock
        self._journal = journal
        self._rows = journal.recorder.rows("inverter_states")
        self._asked_s: float | None = None
        self._answer: InverterStatus | Exception | None = None
        self._identity = ""
        self._known = self._silent = self._alarmed = False

    @property
    def clear(self) -> bool:
        """It has been asked, and has no alarm or no answer."""
        return self._silent or (self._known and not self._alarmed)

    def _ask(self) -> None:
        try:
            self._identity = self._identity or self._inverter.identify()
            self._answer = self._inverter.read()
        except Exception as error:
            self._answer = error

    def poll(self) -> None:
        if self._asked_s is None:
            self._asked_s, self._answer = self._clock.now(), None
            self._clock.aside(self._ask)
        answer = self._answer
        if answer is None:
            self.due_s = self._clock.now() + 0.25
            return
        asked_s, self._asked_s = self._asked_s, None
        self.due_s = max(asked_s + self._inverter.facts.update_s, self._clock.now() + 0.25)
        if isinstance(answer, Exception):
            self._no_answer(answer)
        else:
            self._take(asked_s, answer)

    def _no_answer(self, error: Exception) -> None:
        if not isinstance(error, InstrumentError):
            raise error
        if not self._silent:
            self._journal.event("warning" if self._known else "info", f"{error}. The run goes on without it.")
        self._silent = True

    def _take(self, asked_s: float, status: InverterStatus) -> None:
        if not self._known:
            self._known = True
            self.identified(self.name, self._identity)
        if self._silent:
            self._silent = False
            self._journal.event("info", f"{self.name} answers.")
        self._rows.append((asked_s, *status[:4]))
        if status.alarms and self._alarmed:
            raise Failure(f"{self.name} raised an alarm: {', '.join(status.alarms)}.")
        self._alarmed = bool(status.alarms)
        if self._alarmed:
            self.due_s = self._clock.now() + 1
