"""A private PostgreSQL server that lives in a folder, and runs for as long as it has users.

Three file locks hold all the state, so that the kernel keeps it true whoever is killed:

    users.lock     shared by every lease; the keeper stops the server once it can have this lock alone
    server.lock    held by the server's processes, until the last of them is gone
    gate.lock      held by the one process that is looking at, starting or stopping the server
"""

import atexit
import os
from contextlib import ExitStack
from pathlib import Path

from obda.store.embedded import locks, sockets
from obda.store.embedded.halt import halt, has_stopped
from obda.store.embedded.home import Home, claim_home, explaining_os_errors, find_home

__all__ = ["Lease", "acquire", "default_folder", "running_url", "start", "stop"]


class Lease:
    """A claim on a running server. It ends with `release`, or with this process and its forks."""

    def __init__(self, home: Home, claim: int) -> None:
        self.url = sockets.url(home)
        self._home = home
        self._claims = [claim]
        atexit.register(self.release)

    def release(self) -> None:
        """End the claim. If it was the last and the server is not pinned, wait until that has stopped."""
        try:
            claim = self._claims.pop()  # Atomic, so that of two threads only one goes on.
        except IndexError:
            return
        atexit.unregister(self.release)
        _leave(self._home, claim)


def default_folder() -> Path:
    """The folder of the server that is used when no database is named."""
    from platformdirs import user_data_path

    return user_data_path("obda", appauthor=False) / "postgresql"


def acquire(folder: Path) -> Lease:
    """Use the server in `folder`, creating and starting it if need be."""
    return _join(folder, pin=False)


def start(folder: Path) -> str:
    """Keep the server in `folder` up until `stop`, and return its URL."""
    lease = _join(folder, pin=True)
    lease.release()
    return lease.url


def stop(folder: Path) -> bool:
    """Stop the server in `folder`, even if it has users, and tell whether it was running."""
    with explaining_os_errors(folder):
        home = find_home(folder)
        if home is None:
            return False
        with locks.exclusive(home.gate_lock):
            was_running = locks.is_held(home.server_lock)
            home.pin.unlink(missing_ok=True)
            halt(home)
            return was_running


def running_url(folder: Path) -> str | None:
    """The URL of the server in `folder`, if it is up. Nothing is started."""
    with explaining_os_errors(folder):
        home = find_home(folder)
        if home is None:
            return None
        with locks.exclusive(home.gate_lock):
            return sockets.url(home) if sockets.is_serving(home) else None


def _join(folder: Path, *, pin: bool) -> Lease:
    with explaining_os_errors(folder), ExitStack() as on_failure:
        home = claim_home(folder)
        claim = locks.take(home.users_lock, shared=True)
        on_failure.callback(os.close, claim)
        with locks.exclusive(home.gate_lock):
            if not sockets.is_serving(home):
                from obda.store.embedded.launch import launch

                launch(home)
            if pin:
                home.pin.touch()
            lease = Lease(home, claim)
        on_failure.pop_all()
        return lease


def _leave(home: Home, claim: int) -> None:
    with explaining_os_errors(home.path.parent), ExitStack() as gate:
        try:
            gate.enter_context(locks.exclusive(home.gate_lock))
        except FileNotFoundError:
            return  # The folder was deleted under the server, which the keeper now stops.
        finally:
            os.close(claim)
        if home.pin.exists():
            return
        if locks.is_held(home.users_lock):
            # By other users, and this returns at once; or by the keeper, until the server has stopped.
            os.close(locks.take(home.users_lock, shared=True))
        elif not has_stopped(home):
            halt(home)  # The keeper is gone, or the server is slow to stop.
