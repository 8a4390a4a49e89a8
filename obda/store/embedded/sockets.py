"""Where a server listens, and whether it answers.

The server trusts whoever reaches its socket, so the socket is always in a folder of mode 700: the home
if its path can serve as an address, and otherwise a folder with a random name in /tmp.
"""

import os
import re
import socket
import stat
import time
import zlib
from contextlib import suppress
from pathlib import Path

from obda.errors import DatabaseError
from obda.store.embedded import locks
from obda.store.embedded.home import Home

USER = DATABASE = "postgres"
PORT = 5432
SOCKET = f".s.PGSQL.{PORT}"

# An address has at most 103 bytes on macOS. Clients differ on how to escape any other character.
_ADDRESS = re.compile(r"[\w./-]{1,103}", re.ASCII)

_CANNOT_CONNECT_NOW = b"\0C57P03\0"
_SECONDS_TO_ANSWER = 60


def url(home: Home) -> str:
    return f"postgresql://{USER}@/{DATABASE}?host={socket_folder(home)}&port={PORT}"


def socket_folder(home: Home) -> Path:
    if _ADDRESS.fullmatch(str(home.path / SOCKET)):
        return home.path
    if not _salt(home).exists():
        _draw_salt(home)
    # The checksum gives a copy of the folder an address of its own. $TMPDIR can be long, and varies.
    return Path(f"/tmp/obda-{_salt(home).read_text()}{zlib.crc32(os.fsencode(home.path)):08x}")


def prepare_socket_folder(home: Home) -> Path:
    """Make the socket folder for a server about to start: the same as last time, unless that is taken."""
    while True:
        folder = socket_folder(home)
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
            folder.chmod(0o700)
        if _is_private(folder):
            (folder / f"{SOCKET}.lock").unlink(missing_ok=True)
            return folder
        if folder == home.path:
            raise PermissionError(f"its file system cannot keep other users out of {folder}")
        _draw_salt(home)


def is_serving(home: Home) -> bool:
    """Whether the server takes connections. One that is starting, recovering or stopping is waited for."""
    while locks.is_held(home.server_lock):
        reply = _greet(home)
        if _CANNOT_CONNECT_NOW not in reply:
            return bool(reply)
        time.sleep(0.05)
    return False


def _greet(home: Home) -> bytes:
    """Open and close a session, and return what the server said, if anything.

    This is libpq's PQping, without the cost of importing a driver.
    """
    folder = socket_folder(home)
    if not _is_private(folder):
        return b""
    startup = b"\0\3\0\0" + f"user\0{USER}\0database\0{DATABASE}\0\0".encode()
    terminate = b"X\0\0\0\4"
    reply = b""
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_SECONDS_TO_ANSWER)
        try:
            connection.connect(str(folder / SOCKET))
            connection.sendall((4 + len(startup)).to_bytes(4) + startup + terminate)
            while chunk := connection.recv(4096):
                reply += chunk
        except (ConnectionError, FileNotFoundError):
            pass
        except TimeoutError:
            raise DatabaseError(
                f"The embedded server has not answered for {_SECONDS_TO_ANSWER} seconds. See {home.log}."
            ) from None
    return reply


def _is_private(folder: Path) -> bool:
    try:
        status = folder.lstat()
    except FileNotFoundError:
        return False
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid() and not status.st_mode & 0o077


def _salt(home: Home) -> Path:
    return home.path / "socket-salt"


def _draw_salt(home: Home) -> None:
    _salt(home).write_text(os.urandom(6).hex())
