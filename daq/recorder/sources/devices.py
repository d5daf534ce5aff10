"""A rig's devices as a source: live, or on simulated time."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack, contextmanager
from datetime import UTC, datetime

from daq.core.block import SECOND, to_ns
from daq.core.clock import HostClock, SteppedClock
from daq.core.errors import InputError
from daq.core.events import Event
from daq.recorder.pipeline import Pipeline
from daq.recorder.sources.contract import SessionSource
from daq.recorder.supervision import Supervisor
from daq.recorder.validity import ValidityWatch
from daq.rig.schema import Rig
from daq.setup.resolve import make_drivers, make_simulation, prepare, signals_of
from daq.setup.studies import check_studies
from daq.store.records import SessionMetadata

_STEP_S = 0.05
_TAIL_NS = SECOND // 4


class Devices(SessionSource):
    """A rig's devices as a source.

    A `pace` of 1 is live. Any other needs simulated devices, and None is as fast as possible.
    """

    def __init__(
        self,
        rig: Rig,
        *,
        pace: float | None = 1.0,
        duration_s: float | None = None,
        seed: int | None = None,
    ) -> None:
        if not rig.devices:
            raise InputError(f"{rig.origin}: there is no device; add a [devices.NAME] table")
        self.simulation = make_simulation(rig, seed)
        self.clock = clock = HostClock() if pace == 1.0 else None
        self.drivers = make_drivers(rig, self.simulation, lambda: clock or SteppedClock())
        self.setup = prepare(rig, signals_of(self.drivers))
        check_studies(rig)
        real = [name for name, driver in self.drivers.items() if not driver.simulated]
        for name in real:
            if getattr(self.drivers[name].options, "port", None) == "":
                raise InputError(f"{rig.origin}: devices.{name}.port: this is required")
        if real and clock is None:
            raise InputError(f"--pace is for simulated devices, and {real[0]} is a real one")
        if duration_s is None and self.simulation is not None and not real:
            duration_s = self.simulation.duration_s
        if duration_s is None and pace is None:
            raise InputError("at --pace max this rig would fill the disk; give --duration")
        self._end_ns = None if duration_s is None else to_ns(duration_s)
        self._pace = pace
        self._now_ns = 0
        source = "" if seed is None else f"seed {seed}"
        self.metadata = SessionMetadata(
            rig.name, "record" if real else "simulation", rig.text, datetime.now(UTC), source
        )

    @property
    def progress(self) -> float | None:
        return None if self._end_ns is None else min(self._now_ns / max(self._end_ns, 1), 1.0)

    def silence_s(self, name: str) -> float:
        return self.setup.rig.devices[name].silence or self.drivers[name].silence_s

    def run(self, pipeline: Pipeline) -> bool:
        for name, driver in self.drivers.items():
            pipeline.device_input(name, driver, self._end_ns if driver.simulated else None)
        if self.simulation is not None:
            script = self.simulation.script()
            pipeline.schedule(e for e in script if self._end_ns is None or e.time_ns < self._end_ns)
        if self.clock is None:
            asyncio.run(self._run_stepped(pipeline))
        else:
            self._run_live(pipeline, self.clock)
        return True

    @contextmanager
    def supervised(self, pipeline: Pipeline) -> Iterator[list[Supervisor]]:
        """Keep the live devices connected to their inputs while the block lasts."""
        supervisors = [
            Supervisor(driver, pipeline.device_inputs[name], self.silence_s(name))
            for name, driver in self.drivers.items()
        ]
        try:
            yield supervisors
        finally:
            for supervisor in supervisors:
                supervisor.cancel()
            for supervisor in supervisors:
                supervisor.join()

    def _run_live(self, pipeline: Pipeline, clock: HostClock) -> None:
        pipeline.perform_until(SECOND)
        validity, sleeps_told = ValidityWatch(pipeline), 0
        for device_input in pipeline.device_inputs.values():
            device_input.sleeps = clock.sleeps
        # The devices are closed first, so that they record nothing after the stop.
        with pipeline.analysis.in_background(clock.now), self.supervised(pipeline) as supervisors:
            while not pipeline.stopping.wait(_STEP_S) and not self._is_over(pipeline):
                self._now_ns = clock.now()
                pipeline.perform_until(self._now_ns + SECOND)
                pipeline.analysis.monitoring.step(self._now_ns)
                validity.check(self._now_ns)
                for supervisor in supervisors:
                    supervisor.check()
                for start_ns, end_ns in clock.sleeps[sleeps_told:]:
                    sleeps_told += 1
                    seconds = (end_ns - start_ns) / SECOND
                    message = f"the computer slept for {seconds:.0f} s; turn its sleep off"
                    pipeline.event_log.event(
                        Event(start_ns, "warning", message, {"slept_s": seconds})
                    )
                if step_s := clock.wall_step() / SECOND:
                    message = (
                        f"the computer's clock was set by {step_s:+.1f} s; the session's times "
                        "still count from its start as the clock showed it then"
                    )
                    pipeline.event_log.event(
                        Event(self._now_ns, "warning", message, {"step_s": step_s})
                    )

    def _is_over(self, pipeline: Pipeline) -> bool:
        if pipeline.store_thread is not None and pipeline.store_thread.failure is not None:
            raise pipeline.store_thread.failure
        # The last samples before the end are still on their way when it comes.
        return self._end_ns is not None and self._now_ns >= self._end_ns + _TAIL_NS

    async def _run_stepped(self, pipeline: Pipeline) -> None:
        devices = [
            (d.context.clock.now, d, pipeline.device_inputs[n]) for n, d in self.drivers.items()
        ]
        end_ns = 2**62 if self._end_ns is None else self._end_ns
        async with AsyncExitStack() as opened:
            for _, driver, device_input in devices:
                opened.push_async_callback(driver.close)
                device_input.connected(0)
                await driver.open()
            while not pipeline.stopping.is_set():
                now, driver, device_input = devices[0]
                for other in devices[1:]:  # The one whose clock is furthest behind goes next.
                    if other[0]() < now():
                        now, driver, device_input = other
                self._now_ns = now()
                if self._now_ns >= end_ns:
                    return
                pipeline.advance(self._now_ns, self._pace)
                readings = await driver.read()
                pipeline.perform_until(now() + SECOND // 2)
                device_input.take(readings)
