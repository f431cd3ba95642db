"""Every setting that a run makes. Each is confirmed, retried if the link fails, and recorded."""

import math
from functools import partial

from bench.campaign.channels import choose_ranges
from bench.campaign.plan import Plan
from bench.campaign.steps import Step
from bench.record.writer import Recorder
from bench.rig.rig import Rig
from bench.sequencer.acquisition import Acquisition
from drivers.roles import Curve, Ratings, Setpoint

_GRID_PRESENT_V = 50


class Controls:
    def __init__(self, plan: Plan, rig: Rig, acquisition: Acquisition, recorder: Recorder) -> None:
        self.offered_w = 0.0
        """The maximum power of the curve on the terminals, where there is one."""
        self._plan = plan
        self._rig = rig
        self._acquisition = acquisition
        self._recorder = recorder
        self._clock = rig.clock
        (self._source,) = rig.sources.values()
        self._setpoints = recorder.rows("setpoints")
        self._load_w = 0.0
        self._counting_from_s: list[float] = []

    def prepare(self) -> None:
        """The analysers first, so that nothing is energised that cannot be measured or has an alarm."""
        acquisition, plan = self._acquisition, self._plan
        for meter in acquisition.meters:
            wirings = {name: channel.wiring for name, channel in meter.channels.items()}
            acquisition.insist(partial(meter.analyser.configure, wirings))
        for meter in acquisition.meters:
            meter.begin()
        acquisition.tasks += [*acquisition.meters, *acquisition.inverters]
        acquisition.wait_for_updates(self._clock.now() + 0.5)
        while not all(guard.clear for guard in acquisition.inverters):
            acquisition.wait(0.25)
        for guard, load in zip(acquisition.loads, self._rig.loads.values(), strict=True):
            most_w = 1.5 * plan.inverter.rated_ac_w
            acquisition.insist(partial(load.prepare, Ratings(math.inf, most_w / plan.inverter.ac_v, most_w)))
            acquisition.tasks.append(guard)
        acquisition.insist(partial(self._source.prepare, plan.protection, self._rig.bench.watchdog_s))
        acquisition.tasks.append(acquisition.source)

    def set_ranges(self, step: Step) -> None:
        acquisition, inverter = self._acquisition, self._plan.inverter
        grid_v = acquisition.latest("ac")[0]
        ac_v = grid_v if grid_v > _GRID_PRESENT_V else inverter.ac_v
        ranges = choose_ranges(step, self._plan.channels, inverter, ac_v)
        for meter in acquisition.meters:
            acquisition.insist(partial(meter.set_ranges, ranges))

    def begin(self, step: Step) -> None:
        """Put the source and the load into the state in which a step settles."""
        acquisition, source = self._acquisition, self._acquisition.source
        acquisition.insist(source.read, source)  # a trip must not be overridden
        acquisition.require_going_on()
        source.on = None  # some sources switch off to change their curve
        self._load_w = step.load_w
        if step.table:  # so that the tracker meets it from open circuit, whatever came before
            self.apply(None)
            acquisition.wait(5)
            source.on = None
        self.apply(step.setpoint())
        for guard, load in zip(acquisition.loads, self._rig.loads.values(), strict=True):
            guard.on = None
            acquisition.insist(partial(load.apply, step.load_w) if step.load_w else load.off, guard)
            guard.on = step.load_w > 0
        acquisition.wiring.restart()

    def apply(self, setpoint: Setpoint | None, due_s: float | None = None) -> None:
        """None switches the source off."""
        guard = self._acquisition.source
        sent_s = first_s = self._clock.now()

        def send() -> float | None:
            nonlocal sent_s
            sent_s = self._clock.now()
            if setpoint is None:
                self._source.off()
                return None
            with self._rig.interruptible(self._acquisition.attend):
                return self._source.apply(setpoint)

        mpp_w = self._acquisition.insist(send, guard)
        guard.on = setpoint is not None
        self.offered_w = mpp_w or 0.0
        irradiance_w_m2 = setpoint.irradiance_w_m2 if isinstance(setpoint, Curve) else None
        self._setpoints.append((sent_s, due_s or first_s, irradiance_w_m2, mpp_w, self._load_w))

    def restart_integrators(self) -> None:
        self._counting_from_s = []
        for meter in self._acquisition.meters:
            self._acquisition.insist(meter.analyser.restart_integrator)
            self._counting_from_s.append(self._clock.now())
        self._acquisition.wait_for_updates(self._clock.now())

    def read_integrators(self, test: int) -> None:
        for meter, start_s in zip(self._acquisition.meters, self._counting_from_s, strict=True):
            energies_wh = self._acquisition.insist(meter.analyser.read_integrator)
            self._recorder.rows("integrals").extend(
                (test, channel, start_s, self._clock.now(), wh) for channel, wh in energies_wh.items()
            )
