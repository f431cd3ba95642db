"""Playing the steps of a plan, one after another."""

import math
from functools import partial
from itertools import accumulate, pairwise

from bench.campaign.channels import choose_ranges
from bench.campaign.plan import Plan
from bench.campaign.steps import Step
from bench.rig.rig import Rig
from bench.sequencer import steadiness
from bench.sequencer.acquisition import Acquisition, Glance
from bench.sequencer.journal import Journal
from bench.sequencer.stopping import Failure
from drivers.roles import Curve, Ratings, Setpoint

_STARTS_ABOVE = 0.05  # of rated power: a profile that begins lower does not wait for the inverter
_MUST_START_AT = 0.2
_GLANCE_S = 6.0
_WARM_UP_S, _LONGEST_SETTLING_S = 300.0, 3600.0
_ON_TARGET, _NEAR_TARGET = 0.0025, 0.05


class Unreachable(Exception):
    """The inverter cannot reach a point. The message is the reason."""


class Sequencer:
    def __init__(self, plan: Plan, rig: Rig, acquisition: Acquisition, journal: Journal) -> None:
        self._plan = plan
        self._rig = rig
        self._acquisition = acquisition
        self._journal = journal
        self._progress = journal.progress
        self._clock = rig.clock
        (self._source,) = rig.sources.values()
        self._setpoints = journal.recorder.rows("setpoints")
        self._after_s = [*accumulate((step.duration_s for step in reversed(plan.steps)), initial=0.0)][::-1][
            1:
        ]
        self._load_w = 0.0
        self._warm = False

    def run(self, first: int) -> None:
        """From this step to the end. The caller switches off, however it ends."""
        steps = self._plan.steps
        self._prepare()
        ended_s = counted_from_s = None
        for index in range(first, len(steps)):
            step, following = steps[index], steps[index + 1] if index + 1 < len(steps) else None
            self._acquisition.require_going_on()
            counted_from_s = counted_from_s or self._restart_integrators()
            self._progress.step, self._progress.label = index, step.label
            ended_s = self._play(index, step, ended_s if step.continues else None)
            if not (following and following.continues):  # the last window needs the update that spans its end
                self._acquisition.wait_for_updates(ended_s)
            if not following or following.test != step.test:
                self._read_integrators(step.test, counted_from_s)
                counted_from_s = None

    def _prepare(self) -> None:
        """The analysers first, so that nothing is energised unless it can be measured."""
        acquisition, plan = self._acquisition, self._plan
        for meter in acquisition.meters:
            wirings = {name: channel.wiring for name, channel in meter.channels.items()}
            acquisition.insist(partial(meter.analyser.configure, wirings))
        for meter in acquisition.meters:
            meter.begin()
        acquisition.tasks += [*acquisition.meters, *acquisition.inverters]
        acquisition.wait_for_updates(self._clock.now() + 0.5)
        for guard, load in zip(acquisition.loads, self._rig.loads.values(), strict=True):
            most_w = 1.5 * plan.inverter.rated_ac_w
            acquisition.insist(partial(load.prepare, Ratings(math.inf, most_w / plan.inverter.ac_v, most_w)))
            acquisition.tasks.append(guard)
        acquisition.insist(partial(self._source.prepare, plan.protection, self._rig.bench.watchdog_s))
        acquisition.tasks.append(acquisition.source)

    def _play(self, index: int, step: Step, continues_at_s: float | None) -> float:
        """Returns when its measuring ended."""
        began_s = self._clock.now()
        self._journal.ends_s = began_s + step.duration_s + self._after_s[index]
        self._set_ranges(step)
        try:
            start_s = continues_at_s or self._settle(step)
        except Unreachable as reason:
            self._journal.event("warning", f"Step {step.label} is skipped: it {reason}.")
            self._journal.begin_span(index, began_s, 0.0)
            self._journal.end_span(began_s, "skipped", str(reason))
            return began_s
        self._progress.phase = "measuring"
        self._journal.ends_s = start_s + step.measure_s + self._after_s[index]
        self._journal.begin_span(index, start_s, max(start_s - began_s, 0.0))
        self._acquisition.glance()
        end_s = self._follow_profile(step, start_s) if step.irradiance else self._hold(step, start_s)
        self._journal.end_span(end_s, "done")
        return end_s

    def _set_ranges(self, step: Step) -> None:
        acquisition, inverter = self._acquisition, self._plan.inverter
        grid_v = acquisition.latest("ac")[0]
        ac_v = grid_v if grid_v > 50 else inverter.ac_v
        ranges = choose_ranges(step, self._plan.channels, inverter, ac_v)
        for meter in acquisition.meters:
            acquisition.insist(partial(meter.set_ranges, ranges))

    def _apply(self, setpoint: Setpoint | None, due_s: float) -> None:
        guard = self._acquisition.source
        sent_s = due_s

        def send() -> float | None:
            nonlocal sent_s
            sent_s = self._clock.now()
            if setpoint is None:
                self._source.off()
                return None
            return self._source.apply(setpoint)

        guard.on = guard.on and setpoint is not None
        mpp_w = self._acquisition.insist(send, guard)
        guard.on = setpoint is not None
        irradiance_w_m2 = setpoint.irradiance_w_m2 if isinstance(setpoint, Curve) else None
        self._setpoints.append((sent_s, due_s, irradiance_w_m2, mpp_w, self._load_w))

    def _draw(self, load_w: float) -> None:
        for guard, load in zip(self._acquisition.loads, self._rig.loads.values(), strict=True):
            guard.on = False
            self._acquisition.insist(partial(load.apply, load_w) if load_w else load.off, guard)
            guard.on = load_w > 0

    def _settle(self, step: Step) -> float:
        """Returns when measuring starts."""
        acquisition = self._acquisition
        self._progress.phase = "settling"
        for meter in acquisition.meters:
            meter.steady_from_s = math.inf
        self._load_w = step.load_w
        acquisition.insist(acquisition.source.read, acquisition.source)  # a trip must not be overridden
        acquisition.require_going_on()
        acquisition.source.on = False  # some sources switch off to change their curve
        self._apply(step.setpoint(), self._clock.now())
        self._draw(step.load_w)
        acquisition.wiring.restart()
        if step.kind == "point" or step.dc_w >= _STARTS_ABOVE * self._plan.inverter.rated_dc_w:
            self._wait_for_feeding(step)
        for meter in acquisition.meters:
            meter.expect_steady()
        settled_s = self._clock.now() + step.settle_s
        if step.standard_error:
            self._wait_until_steady(step, step.standard_error)
        else:
            self._idle_until(settled_s - (step.settle_s / 3 if step.target_ac_w else 0))
        if step.target_ac_w:
            self._reach_output(step, step.target_ac_w)
        if not step.standard_error:
            self._idle_until(settled_s)
        acquisition.wait_for_updates(self._clock.now() if step.settle_s < 1 else 0)
        return self._clock.now()

    def _idle_until(self, deadline_s: float) -> None:
        while self._clock.now() < deadline_s - 1e-9:
            self._acquisition.wait_until(min(deadline_s, self._clock.now() + 60))
            self._acquisition.glance()

    def _glance_after(self, duration_s: float) -> Glance:
        self._acquisition.wait(duration_s)
        return self._acquisition.glance()

    def _wait_for_feeding(self, step: Step) -> None:
        acquisition, inverter = self._acquisition, self._plan.inverter
        least_w = 0.5 * step.load_w or 0.02 * step.dc_w
        deadline_s = self._clock.now() + (
            inverter.start_s if (step.level or 0) <= 1 else min(inverter.start_s, 60)
        )
        while acquisition.latest("ac")[2] < least_w:
            self._progress.phase = "waiting for the inverter"
            if self._clock.now() > deadline_s:
                if step.level is not None and not _MUST_START_AT <= step.level <= 1:
                    raise Unreachable("is too little or too much for the inverter to feed")
                raise Failure(
                    f"The inverter did not feed within {inverter.start_s:g} s at step {step.label}. "
                    "Check its DC switch, its AC side and its display, or raise its `start_s`."
                )
            self._journal.ends_s += 1
            self._glance_after(1)
        self._progress.phase = "settling"

    def _wait_until_steady(self, step: Step, target: float) -> None:
        """A slow warming shows only over minutes, so the first quick step takes at least five."""
        began_s = self._clock.now()
        glances: list[Glance] = []
        self._glance_after(2)
        while (elapsed_s := self._clock.now() - began_s) < _LONGEST_SETTLING_S:
            if (glance := self._glance_after(_GLANCE_S)).sound:
                glances.append(glance)
            verdict = steadiness.trend(glances, target)
            settled = verdict == "steady" or (verdict == "noisy" and elapsed_s >= step.settle_s)
            if settled and (self._warm or elapsed_s >= _WARM_UP_S):
                self._warm = True
                return
        self._journal.event(
            "warning", f"Step {step.label} is still drifting after an hour. Measuring anyway."
        )

    def _reach_output(self, step: Step, target_w: float) -> None:
        """Scale the source's current until the AC output is on target, or no longer follows."""
        scale, before_w = 1.0, -math.inf
        self._acquisition.glance()
        for _ in range(10):
            glance = self._glance_after(_GLANCE_S)
            if not glance.sound:
                continue
            short_w = target_w - glance.ac_w
            wanted = min(max(scale + short_w / 0.97 / step.dc_w, 0.5), step.most_scale)
            stuck = short_w > 0.02 * target_w and glance.ac_w < before_w + 0.002 * target_w
            if abs(short_w) <= _ON_TARGET * target_w or wanted == scale or stuck:
                break
            scale, before_w = wanted, glance.ac_w
            self._apply(step.setpoint(scale), self._clock.now())
            self._glance_after(3)
        if abs(glance.ac_w - target_w) > _NEAR_TARGET * target_w:
            limit = ", at the most DC that the limits allow" if scale == step.most_scale else ""
            raise Unreachable(f"gives {glance.ac_w:.0f} W of AC instead of {target_w:.0f} W{limit}")

    def _follow_profile(self, step: Step, start_s: float) -> float:
        acquisition = self._acquisition
        for (time_s, irradiance_w_m2), (next_s, _) in pairwise((*step.irradiance, (step.measure_s, 0))):
            acquisition.wait_until(start_s + time_s)
            if self._clock.now() < start_s + next_s:  # else the next one is due already
                self._apply(step.curve(irradiance_w_m2), start_s + time_s)
            while (now_s := self._clock.now()) < start_s + next_s - 60:
                acquisition.wait_until(now_s + 60)
                self._count_energy()
            if len(acquisition.meters[0].taken) > 20:
                self._count_energy()
        acquisition.wait_until(start_s + step.measure_s)
        self._count_energy()
        return start_s + step.measure_s

    def _hold(self, step: Step, start_s: float) -> float:
        """Window by window. One that was disturbed is made up for, up to twice the planned time."""
        wanted = max(1, round(step.measure_s / step.window_s))
        window_s = step.measure_s / wanted
        sound: list[Glance] = []
        for count in range(1, 2 * wanted + 3):
            self._acquisition.wait_until(start_s + count * window_s)
            if (glance := self._count_energy()).sound:
                sound.append(glance)
            if len(sound) >= wanted or (
                step.standard_error and steadiness.standard_error(sound) < step.standard_error
            ):
                break
        return start_s + count * window_s

    def _count_energy(self) -> Glance:
        """For the progress display only."""
        glance = self._acquisition.glance()
        self._progress.dc_wh += glance.dc_w * glance.duration_s / 3600
        self._progress.ac_wh += glance.ac_w * glance.duration_s / 3600
        return glance

    def _restart_integrators(self) -> list[float]:
        started_s = []
        for meter in self._acquisition.meters:
            self._acquisition.insist(meter.analyser.restart_integrator)
            started_s.append(self._clock.now())
        self._acquisition.wait_for_updates(self._clock.now())
        return started_s

    def _read_integrators(self, test: int, started_s: list[float]) -> None:
        for meter, start_s in zip(self._acquisition.meters, started_s, strict=True):
            for channel, energy_wh in self._acquisition.insist(meter.analyser.read_integrator).items():
                self._journal.recorder.rows("integrals").append(
                    (test, channel, start_s, self._clock.now(), energy_wh)
                )
