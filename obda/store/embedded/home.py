"""The one private subfolder that holds everything of a server, and marks its folder as ours."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from obda.errors import DatabaseError, InputError

NAME = "obda-server"

# What a fresh volume or a file browser leaves in a folder that its user would call empty.
_CLUTTER = {"lost+found", ".DS_Store"}

# PostgreSQL cuts paths at 1,024 bytes, and needs the rest for the names of its own files.
_LONGEST_FOLDER = 900


@dataclass(frozen=True)
class Home:
    path: Path

    @property
    def data(self) -> Path:
        """PostgreSQL's data directory. It appears by a rename, so it is whole if it exists."""
        return self.path / "data"

    @property
    def log(self) -> Path:
        return self.path / "server.log"

    @property
    def pin(self) -> Path:
        """Exists if the server that now runs is to outlive its users."""
        return self.path / "pinned"

    @property
    def users_lock(self) -> Path:
        return self.path / "users.lock"

    @property
    def server_lock(self) -> Path:
        """Its text is the name that the processes of the running server show in their titles."""
        return self.path / "server.lock"

    @property
    def gate_lock(self) -> Path:
        return self.path / "gate.lock"


def find_home(folder: Path) -> Home | None:
    """The home in `folder`, if there is one."""
    if sys.platform == "win32":
        raise InputError(
            "The embedded server runs on Linux and macOS only. Give the URL of a PostgreSQL server with --db."
        )
    path = _absolute(folder) / NAME
    if not path.is_dir():
        return None
    status = path.stat()
    if status.st_uid != os.geteuid():
        raise InputError(
            f"The server in {folder} belongs to another user (id {status.st_uid}). "
            "Run as that user, or choose another folder."
        )
    if stat.S_IMODE(status.st_mode) != 0o700:
        path.chmod(0o700)  # A copy or a restored archive may have lost the mode that keeps others out.
    return Home(path)


def claim_home(folder: Path) -> Home:
    """The home in `folder`, made now if the folder is missing or empty."""
    while (home := find_home(folder)) is None:
        _make_home(_absolute(folder))
    return home


@contextmanager
def explaining_os_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise InputError(
            f"{folder} cannot hold the embedded server: {error}. Choose a folder that you can write to."
        ) from error
    except OSError as error:
        raise DatabaseError(f"The embedded server in {folder} cannot be used: {error}.") from error


def _absolute(folder: Path) -> Path:
    return Path(os.path.realpath(os.path.expanduser(folder)))


def _make_home(folder: Path) -> None:
    if len(os.fsencode(folder)) > _LONGEST_FOLDER or "\n" in str(folder):
        raise InputError(
            f"PostgreSQL cannot work in {str(folder)!r}. "
            f"Choose a folder whose path has at most {_LONGEST_FOLDER} bytes and no line break."
        )
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    entries = set(os.listdir(folder)) - _CLUTTER
    # The home is among them if another process has just made it.
    if entries and NAME not in entries:
        raise InputError(
            f"{folder} is not empty and holds no obda server (it has {min(entries)!r}). "
            "Give a new or empty folder, or a postgresql:// URL."
        )
    (folder / NAME).mkdir(mode=0o700, exist_ok=True)
