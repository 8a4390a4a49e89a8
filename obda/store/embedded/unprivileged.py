"""Run a PostgreSQL program for root, which PostgreSQL refuses to run as.

    python unprivileged.py DATA_DIRECTORY COMMAND...

The program runs as `nobody`, yet must reach binaries and data under a home of mode 700. There are two
ways, and neither adds a user or changes a permission:

1. A user namespace in which root is called `nobody`. The files stay root's.
2. Where that is forbidden, as in most containers, or cannot reach another user's folders: the real
   `nobody`, keeping the one capability that overrides file permissions. It owns the data directory,
   which its other processes cannot reach, because the folder around that is root's alone.

A script, since a process with threads can neither enter a namespace nor safely do so after a fork.
"""

import ctypes
import os
import pwd
import sys

_CLONE_NEWUSER = 0x10000000
_PR_SET_SECUREBITS, _SECBIT_NO_SETUID_FIXUP = 28, 1 << 2
_PR_SET_NO_NEW_PRIVS = 38
_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE = 47, 2
_CAPABILITY_VERSION_3 = 0x20080522
_CAP_DAC_OVERRIDE = 1

_libc = ctypes.CDLL(None, use_errno=True)


def run(data: str, command: list[str]) -> None:
    if sys.platform != "linux":
        raise OSError("only Linux has a way around that")
    nobody = pwd.getpwnam("nobody")  # initdb insists on a user that has a name.
    if _namespace_reaches(nobody, data, command[0]):
        _hand_over(data, os.geteuid(), os.getegid())
        _enter_namespace(nobody)
    else:
        _hand_over(data, nobody.pw_uid, nobody.pw_gid)
        _become(nobody)
        # Shared memory with a public name would be open to every other process of `nobody`.
        command = [*command, "-c", "dynamic_shared_memory_type=mmap"]
    os.execv(command[0], command)


def _namespace_reaches(user: pwd.struct_passwd, data: str, program: str) -> bool:
    """Try it in a child, since there is no way back out of a namespace."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    reaches = False
    try:
        _enter_namespace(user)
        reaches = os.access(os.path.dirname(data), os.W_OK) and os.access(program, os.R_OK | os.X_OK)
    finally:
        os._exit(0 if reaches else 1)


def _enter_namespace(user: pwd.struct_passwd) -> None:
    maps = {
        "setgroups": "deny",
        "uid_map": f"{user.pw_uid} {os.geteuid()} 1",
        "gid_map": f"{user.pw_gid} {os.getegid()} 1",
    }
    _check(_libc.unshare(_CLONE_NEWUSER))
    for name, text in maps.items():
        with open(f"/proc/self/{name}", "w") as file:
            file.write(text)


def _become(user: pwd.struct_passwd) -> None:
    # This keeps capabilities through setuid(), and makes access() heed them.
    _prctl(_PR_SET_SECUREBITS, _SECBIT_NO_SETUID_FIXUP)
    os.setgroups([])
    os.setgid(user.pw_gid)
    os.setuid(user.pw_uid)
    header = (ctypes.c_uint32 * 2)(_CAPABILITY_VERSION_3, 0)
    effective = permitted = inheritable = 1 << _CAP_DAC_OVERRIDE
    _check(_libc.capset(header, (ctypes.c_uint32 * 6)(effective, permitted, inheritable)))
    _prctl(_PR_CAP_AMBIENT, _PR_CAP_AMBIENT_RAISE, _CAP_DAC_OVERRIDE)
    _prctl(_PR_SET_NO_NEW_PRIVS, 1)


def _hand_over(data: str, uid: int, gid: int) -> None:
    """Give the data directory to whoever runs the server. The top goes last, so a cut-off run is redone."""
    if os.stat(data).st_uid == uid:
        return
    for folder, _, files in os.walk(data, topdown=False):
        for name in (*files, "."):
            os.lchown(os.path.join(folder, name), uid, gid)


def _prctl(option: int, first: int, second: int = 0) -> None:
    _check(_libc.prctl(option, *map(ctypes.c_ulong, (first, second, 0, 0))))


def _check(result: int) -> None:
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


if __name__ == "__main__":
    try:
        run(sys.argv[1], sys.argv[2:])
    except (OSError, KeyError) as error:
        sys.exit(
            f"error: PostgreSQL refuses to run as root, and cannot be run as the user nobody ({error}). "
            "Run obda as an ordinary user, or give the URL of a PostgreSQL server with --db."
        )
