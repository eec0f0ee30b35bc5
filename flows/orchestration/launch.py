"""Run the flow once, on the server that PREFECT_API_URL names or on a temporary one."""

import os
import signal
import threading
import time
from pathlib import Path
from queue import SimpleQueue

import httpx

from ... import expectations
from ...domain.errors import RunError
from ..runner import log
from ..update import Outcome
from .environment import prepare, temporary_home
from .server import Server, require_server


def launch(settings: Path, *, label: str | None = None, accept: bool = False) -> Outcome:
    prepare()
    _end_soon_after_ctrl_c()
    try:
        return _launch(settings, label, accept)
    except httpx.TransportError as error:
        raise RunError(
            f"The Prefect server stopped answering ({error}). Run again; finished fits are kept."
        ) from error


def _end_soon_after_ctrl_c() -> None:
    """Exit soon after Ctrl-C. Python would otherwise wait for the threads that are fitting.

    The signal itself starts the timer, since an interrupt in a lock can become another error.
    """
    interrupts: SimpleQueue[int] = SimpleQueue()

    def interrupt(number: int, _: object) -> None:
        interrupts.put(number)
        raise KeyboardInterrupt

    def end() -> None:
        interrupts.get()
        time.sleep(3)
        os._exit(1)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        threading.Thread(target=end, daemon=True).start()
        signal.signal(signal.SIGINT, interrupt)


def _launch(settings: Path, label: str | None, accept: bool) -> Outcome:
    server = None
    if url := os.environ.get("PREFECT_API_URL"):
        require_server(url)
    else:
        log.info("Start a temporary Prefect server")
        if os.environ.get("PREFECT_HOME"):
            server = Server("temporary")
        else:
            os.environ["PREFECT_HOME"] = str(temporary_home())
            server = Server("disposable")

    from .flow import yearly_update

    if server:
        expectations.preload()  # the slow imports fit into the wait
        server.wait()
    outcome: Outcome = yearly_update(str(settings), label, accept, return_state=True).result()
    return outcome
