"""Simulated instruments on real ports, in real time."""

import random
import re
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from daq.core.block import to_ns
from daq.core.driver import AnyDriver
from daq.core.errors import InputError
from daq.core.simulation import SIMULATED_PORT
from drivers.base.link_driver import LinkDriver
from drivers.sim.faults import DriftingClock, Fault
from drivers.sim.interactive import InteractiveTank
from drivers.sim.ports import Port, PseudoTerminal, TcpPort
from drivers.sim.transmitter import Transmitter
from drivers.sim.world import World

_TICK_S = 0.004
_BURST_S = 0.016  # A USB serial adapter's usual latency timer.
_WAITING, _UNPLUGGED = "waiting for a recorder", "fault: unplug"
_UNSAFE = re.compile(r"[^A-Za-z0-9_-]")


class _Station:
    """One instrument at its port, with the faults that were ordered for it."""

    def __init__(self, world: World, driver: AnyDriver, port: Port, faults: list[Fault]) -> None:
        self.port = port
        self._world, self._driver, self._faults = world, driver, faults
        self._clock = DriftingClock(faults)
        self._random = random.Random(world.scenario.seed)
        self._transmitter: Transmitter | None = None
        self.state = _WAITING

    def step(self, seconds: float) -> None:
        faults = {fault.kind for fault in self._faults if fault.is_active(seconds)}
        if "unplug" in faults:
            self.port.unplug()
            self._transmitter, self.state = None, _UNPLUGGED
        elif (command := self.port.receive()) is None:
            self._transmitter, self.state = None, _WAITING
        else:
            self.state = f"fault: {' and '.join(sorted(faults))}" if faults else "connected"
            data = self._exchange(command, to_ns(self._clock.own_time(seconds)))
            if data and "silence" not in faults:
                self.port.send(self._random.randbytes(len(data)) if "garbage" in faults else data)

    def _exchange(self, command: bytes, now_ns: int) -> bytes:
        if self._transmitter is None:
            self._transmitter = self._world.transmitter(self._driver)
            self._transmitter.sampler.true_time = self._clock.true_time
            self._transmitter.start(now_ns, _BURST_S)
        parts = []
        while self._transmitter.due_ns <= now_ns:
            parts.append(self._transmitter.burst())
        if command:
            parts.append(self._transmitter.answer(command, now_ns))
        return b"".join(parts)


class Server:
    """The served instruments of one rig. `ports` says where each device is."""

    def __init__(self, stations: Mapping[str, _Station], tank: InteractiveTank | None) -> None:
        self._stations, self._tank = stations, tank
        self._seconds = 0.0
        self._stopped = threading.Event()
        self.ports = {name: station.port.address for name, station in stations.items()}

    def step(self, seconds: float) -> dict[str, str]:
        """Do what is due by this time of the test, and give the devices' states that changed."""
        changes, self._seconds = {}, seconds
        for name, station in self._stations.items():
            before = station.state
            station.step(seconds)
            if station.state != before:
                changes[name] = station.state
        return changes

    def execute(self, line: str) -> list[str]:
        """Give a typed command to the interactive tank, and return its answer."""
        assert self._tank is not None
        return self._tank.execute(line, self._seconds)

    def stop(self) -> None:
        """End `run` from another thread."""
        self._stopped.set()

    def run(self, duration_s: float) -> Iterator[tuple[float, str, str]]:
        """Serve in real time, and yield the time, the device and its state at each change.

        The test starts when the first host connects, so its time is nearly that of the session.
        """
        seconds, origin = 0.0, time.perf_counter()
        while seconds < duration_s and not self._stopped.is_set():
            for name, state in self.step(seconds).items():
                yield seconds, name, state
            time.sleep(_TICK_S)
            states = {station.state for station in self._stations.values()}
            # With every device unplugged from the start, there is no host to wait for.
            if seconds or states not in ({_WAITING}, {_WAITING, _UNPLUGGED}):
                seconds = time.perf_counter() - origin
            else:
                origin = time.perf_counter()


@contextmanager
def serve(
    world: World,
    drivers: Mapping[str, AnyDriver],
    faults: Sequence[str] = (),
    pty: bool = False,
    first_port: int | None = None,
    interactive: bool = False,
) -> Iterator[Server]:
    """Open a port for each of `drivers` whose own is "sim://". A fault is as `Fault.parse` reads.

    TCP ports count up from `first_port`, or are any that are free. With `interactive`, the world's
    schedule gives way to the commands of `Server.execute`.
    """
    served = {n: d for n, d in drivers.items() if isinstance(d, LinkDriver) and d.simulated}
    if not served:
        raise InputError(f'no device has port = "{SIMULATED_PORT}", so there is nothing to serve')
    requested = [Fault.parse(text, served) for text in faults]
    tank = None
    if interactive:
        world.scenario = tank = InteractiveTank(world.scenario)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="tankdaq-"))) if pty else None
        stations = {}
        for index, (name, driver) in enumerate(served.items()):
            port: Port
            if folder:
                port = PseudoTerminal(folder / f"{index + 1}-{_UNSAFE.sub('_', name)}")
            else:
                port = TcpPort(first_port + index if first_port else 0)
            stack.enter_context(closing(port))
            device_faults = [fault for fault in requested if fault.device == name]
            stations[name] = _Station(world, driver, port, device_faults)
        yield Server(stations, tank)
