"""Stop a server, or what a crash has left of one."""

import signal
import time
from contextlib import suppress

from obda.errors import DatabaseError
from obda.store.embedded import locks
from obda.store.embedded.home import Home

# How many times in a row the lock may be held with no process in sight, as one is born or dies.
_BLIND_ROUNDS = 10


def halt(home: Home) -> None:
    """Return once no process of the server is left."""
    blind_rounds = 0
    while locks.is_held(home.server_lock):
        blind_rounds = 0 if _signal_processes(home.server_lock.read_text()) else blind_rounds + 1
        if blind_rounds > _BLIND_ROUNDS:
            raise DatabaseError(
                f"The server in {home.path.parent} runs out of reach, in another container or on another "
                "machine. Stop it there, or choose another folder."
            )
        has_stopped(home)


def has_stopped(home: Home) -> bool:
    """Whether the server is gone, or goes within half a second."""
    deadline = time.monotonic() + 0.5
    while locks.is_held(home.server_lock):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.002)
    return True


def _signal_processes(name: str) -> bool:
    """Ask for a fast shutdown, or kill the backends that have lost their postmaster. Tell if any was found.

    Processes are known by the server's random name, since the id in a pid file may be anyone's by now.
    """
    import psutil

    postmasters, backends = [], []
    for process in psutil.process_iter(["cmdline"]):
        words = process.info["cmdline"] or [""]
        if words[0].endswith("/postgres") and f"--cluster_name={name}" in words:
            postmasters.append(process)
        elif " ".join(words).startswith(f"postgres: {name}: "):
            backends.append(process)
    for process in postmasters or backends:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGINT if postmasters else signal.SIGKILL)
    return bool(postmasters or backends)
