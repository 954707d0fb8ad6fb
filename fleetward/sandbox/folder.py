"""The sandbox's folder, and the locks that keep it to one sandbox at a time.

The system frees a lock when its holder dies, so a killed sandbox leaves none behind.
"""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from fleetward.sandbox.errors import SandboxError

_LOCK = "sandbox.lock"
# An emulator whose sandbox was killed holds this for as long as its last save takes.
_EMULATOR_LOCK = "emulator.lock"


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[int]:
    """Hold the folder. Yields a descriptor for the emulator to keep open while it lives."""
    with contextlib.ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            if not (folder / _LOCK).exists() and any(folder.iterdir()):
                raise SandboxError(
                    f"{folder} holds other files. Give --dir a new folder, or a sandbox's."
                )
            lock = held.enter_context((folder / _LOCK).open("a+"))
            emulator_lock = held.enter_context((folder / _EMULATOR_LOCK).open("a"))
            # It holds private keys.
            (folder / ".gitignore").write_text("*\n")
        except OSError as error:
            raise SandboxError(f"Cannot use {folder} as a folder: {error.strerror}.") from error
        if not _acquire(lock.fileno(), fcntl.LOCK_EX, seconds=1):
            lock.seek(0)
            raise SandboxError(
                f"The folder {folder} is in use by another sandbox (process {lock.read()}). "
                "Stop that one, or give this one its own --dir."
            )
        lock.truncate(0)
        lock.write(str(os.getpid()))
        lock.flush()
        if not _acquire(emulator_lock.fileno(), fcntl.LOCK_EX, seconds=60):
            raise SandboxError(f"The folder {folder} is in use by an earlier sandbox's emulator.")
        yield emulator_lock.fileno()


def is_claimed(folder: Path) -> bool:
    try:
        with (folder / _LOCK).open() as lock:
            return not _acquire(lock.fileno(), fcntl.LOCK_SH, seconds=0)
    except OSError:
        return False


def write_atomically(file: Path, text: str) -> None:
    partial = file.with_suffix(".partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(file)


def _acquire(descriptor: int, mode: int, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while True:
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
