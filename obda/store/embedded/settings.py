"""Settings for a private server that loads in bulk and answers few, large queries."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

_MB = 1 << 20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def configuration() -> str:
    """The text of postgresql.conf on this machine."""
    memory = _memory() // _MB

    def share(divisor: int, least: int, most: int) -> str:
        return f"{min(max(memory // divisor, least), most)}MB"

    settings = {
        "shared_buffers": share(8, 32, 1024),  # Every start pays for setting them up.
        "effective_cache_size": f"{memory // 2}MB",
        "work_mem": share(64, 4, 256),
        "temp_buffers": share(32, 8, 512),
        "maintenance_work_mem": share(16, 64, 1024),
        "dynamic_shared_memory_type": "sysv" if _has_small_dev_shm() else "posix",
        # A table filled by the transaction that made it then bypasses the WAL.
        "wal_level": "minimal",
        "max_wal_senders": "0",
        "max_logical_replication_workers": "0",
        "max_wal_size": "4GB",
        "wal_init_zero": "off",
        "checkpoint_timeout": "15min",
        "jit": "off",
        "random_page_cost": "1.1",
        "max_locks_per_transaction": "512",
        # The statement of a killed client would otherwise keep its locks until it ends.
        "client_connection_check_interval": "1s",
        "timezone": "UTC",
        "log_checkpoints": "off",
    }
    header = "# obda writes this file at every start. Use ALTER SYSTEM to change a setting.\n"
    return header + "".join(f"{name} = '{value}'\n" for name, value in settings.items())


def _memory() -> int:
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def _has_small_dev_shm() -> bool:
    """Docker gives it 64 MB, which one parallel hash join overflows."""
    return os.path.isdir("/dev/shm") and shutil.disk_usage("/dev/shm").total < 1024 * _MB
