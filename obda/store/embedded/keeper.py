"""Run a server in the background, and stop it when its last user is gone, however that user ended.

    python keeper.py SERVER_LOCK_DESCRIPTOR USERS_LOCK PIN COMMAND...

A script that imports nothing of obda, so that it starts at once and stays small.
"""

import fcntl
import os
import signal
import sys
import threading


def keep(server_lock: int, users_lock: str, pin: str, command: list[str]) -> None:
    users = os.open(users_lock, os.O_RDWR)
    if os.fork():
        os._exit(0)  # The launcher waits for this process, and is left with no child to reap.
    server = os.posix_spawn(command[0], command, os.environ, setsigdef=[signal.SIGINT], setsigmask=[])
    os.close(server_lock)
    threading.Thread(target=_stop_when_unused, args=(server, users, pin), daemon=True).start()
    os.waitpid(server, 0)
    os._exit(0)


def _stop_when_unused(server: int, users: int, pin: str) -> None:
    fcntl.flock(users, fcntl.LOCK_EX)
    if os.path.exists(pin):
        os.close(users)
    else:
        # The lock is kept until the server has exited, so that a newcomer waits and then starts another.
        os.kill(server, signal.SIGINT)


if __name__ == "__main__":
    keep(int(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
