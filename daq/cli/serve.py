"""`tankdaq serve`."""

import time
from contextlib import nullcontext

from daq.cli.arguments import DEFAULT_DB, Db
from daq.cli.console import Host, Port
from daq.cli.ending import stop_requests
from daq.cli.log_file import log_file
from daq.cli.output import tell
from daq.control.service import SessionService
from daq.core.errors import TankdaqError
from daq.store.reader import StoreReader
from daq.web import address
from daq.web.server import serving


def command(host: Host = None, port: Port = None, db: Db = DEFAULT_DB) -> None:
    """Serve the console for the stored sessions, until Ctrl-C or SIGTERM.

    The commands `record` and `demo`, and `replay` with --pace, serve the console themselves.
    """
    host, failures = host or address.LOOPBACK, list[str]()
    with (
        stop_requests() as requests,
        address.listen(host, port) as listener,
        StoreReader(db) as store,
        log_file(store.path.resolve()) if store.path else nullcontext(),
        serving(SessionService(store), listener, host, failures.append),
    ):
        tell(f"Console: {address.url(listener)}")
        tell(f"Serving {store.name} until Ctrl-C.")
        while not (requests or failures):
            time.sleep(0.1)
    if failures:
        raise TankdaqError(f"the console failed: {failures[0]}")
