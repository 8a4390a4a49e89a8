"""Run a server in the background, and stop it when its last user is gone, however that user ended.

    python keeper.py SERVER_LOCK_DESCRIPTOR USERS_LOCK PIN COMMAND...

A script that imports nothing of obda, so that it starts at once and stays small.
"""

import fcntl
import os
import signal
import sys
import threading
import time

_FAST_SHUTDOWN = signal.SIGINT
_IMMEDIATE_SHUTDOWN = signal.SIGQUIT


def keep(server_lock: int, users_lock: str, pin: str, command: list[str]) -> None:
    users = os.open(users_lock, os.O_RDWR)
    if os.fork():
        os._exit(0)  # The launcher waits for this process, and is left with no child to reap.
    shutdowns = [_FAST_SHUTDOWN, _IMMEDIATE_SHUTDOWN]
    server = os.posix_spawn(command[0], command, os.environ, setsigdef=shutdowns, setsigmask=[])
    os.close(server_lock)
    threading.Thread(target=_stop_when_unused, args=(server, users, users_lock, pin)).start()
    threading.Thread(target=_abort_when_displaced, args=(server, users, users_lock)).start()
    os.waitpid(server, 0)
    os._exit(0)


def _stop_when_unused(server: int, users: int, users_lock: str, pin: str) -> None:
    fcntl.flock(users, fcntl.LOCK_EX)
    if _is_displaced(users, users_lock):
        os.kill(server, _IMMEDIATE_SHUTDOWN)
    elif os.path.exists(pin):
        fcntl.flock(users, fcntl.LOCK_UN)
    else:
        # The lock is kept until the server has exited, so that a newcomer waits and then starts another.
        os.kill(server, _FAST_SHUTDOWN)


def _abort_when_displaced(server: int, users: int, users_lock: str) -> None:
    while not _is_displaced(users, users_lock):
        time.sleep(0.25)
    os.kill(server, _IMMEDIATE_SHUTDOWN)


def _is_displaced(users: int, users_lock: str) -> bool:
    """Whether the folder was deleted or moved.

    Its server must then not checkpoint, as a fast shutdown does: it writes pg_control by absolute path,
    and would corrupt a new server in the same place.
    """
    try:
        return not os.path.samestat(os.fstat(users), os.stat(users_lock))
    except (FileNotFoundError, NotADirectoryError):
        # Not while the deletion is under way: the server's own cleaning up would make it fail.
        return not os.path.isdir(os.path.dirname(users_lock))


if __name__ == "__main__":
    keep(int(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
