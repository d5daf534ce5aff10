"""Keeping a live device connected, in a thread and an event loop of its own."""

import asyncio
import threading
import time
from contextlib import suppress

from daq.acquire.intake import Intake, fault
from daq.core.driver import AnyDriver
from daq.core.errors import DeviceError, TankdaqError

_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.2, 3.0
OPEN_S, CLOSE_S = 30.0, 3.0


class Supervisor:
    """Opens the device again for ever, and makes each outage a gap with its cause."""

    def __init__(self, driver: AnyDriver, intake: Intake, silence_s: float) -> None:
        self._driver = driver
        self._intake = intake
        self.silence_s = silence_s
        self._heard = time.monotonic()
        self._loop = asyncio.SelectorEventLoop()  # MQTT's client needs this kind on Windows too.
        self._task = self._loop.create_task(self._supervise())
        self._thread = threading.Thread(target=self._run, name=intake.name, daemon=True)
        self._thread.start()

    def check(self) -> None:
        """From another thread: notice a driver that blocks its own loop."""
        if time.monotonic() - self._heard > self.silence_s + 2.0 and not self._intake.problem:
            self._intake.lost("the driver does not respond")

    def cancel(self) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._task.cancel)

    def join(self) -> None:
        """Wait for the device to close, but not for a driver that hangs."""
        self._thread.join(CLOSE_S + 1.0)

    def _run(self) -> None:
        async def wait() -> None:
            await self._task

        runner = asyncio.Runner(loop_factory=lambda: self._loop)
        with runner, suppress(asyncio.CancelledError):
            runner.run(wait())

    async def _supervise(self) -> None:
        pause_s = _FIRST_PAUSE_S
        while not self._task.cancelling():
            blocks = self._intake.blocks
            try:
                await self._connect_and_read()
            except Exception as error:
                self._intake.flush()
                own = isinstance(error, TankdaqError)
                self._intake.lost(fault(error) if own else f"the driver failed: {fault(error)}")
            finally:
                with suppress(Exception):
                    await asyncio.wait_for(self._driver.close(), CLOSE_S)
            if self._intake.blocks > blocks:
                pause_s = _FIRST_PAUSE_S
            await asyncio.sleep(pause_s)
            pause_s = min(pause_s * 2, _LONGEST_PAUSE_S)

    async def _connect_and_read(self) -> None:
        driver, intake = self._driver, self._intake
        intake.connected(driver.context.clock.now())
        try:
            async with asyncio.timeout(OPEN_S):
                await driver.open()
        except TimeoutError:
            raise DeviceError("it did not answer when it was opened") from None
        self._heard, quiet_bytes = time.monotonic(), intake.bytes
        try:
            async with asyncio.timeout(self.silence_s) as watchdog:
                while not self._task.cancelling():
                    blocks = intake.blocks
                    intake.take(await driver.read())
                    if intake.blocks > blocks:
                        self._heard, quiet_bytes = time.monotonic(), intake.bytes
                        watchdog.reschedule(self._loop.time() + self.silence_s)
                    await asyncio.sleep(0)  # A driver that never waits must still be stoppable.
        except TimeoutError:
            if not watchdog.expired():
                raise
            what = "bytes but no sample" if intake.bytes - quiet_bytes > 64 else "silent"
            raise DeviceError(f"{what} for {self.silence_s:g} s") from None
