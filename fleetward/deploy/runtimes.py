"""The Lambda runtimes for which every package in requirements.txt has a wheel."""

import shutil
import subprocess
import sys

# Oldest first, each with the glibc 2.x that Lambda runs it on.
GLIBC_MINOR = {"python3.11": 26, "python3.12": 34, "python3.13": 34, "python3.14": 34}


def default_runtime() -> str:
    """This interpreter's version if it will do, because then it can precompile the zip."""
    own = f"python{sys.version_info[0]}.{sys.version_info[1]}"
    return own if own in GLIBC_MINOR else list(GLIBC_MINOR)[-1]


def interpreter_for(runtime: str) -> str | None:
    """A Python on this machine whose bytecode that runtime reads."""
    tag = f"cpython-{runtime.removeprefix('python').replace('.', '')}"
    if sys.implementation.cache_tag == tag:
        return sys.executable
    if found := shutil.which(runtime):  # which may be a version manager's shim that does not run
        ask = [found, "-I", "-c", "import sys; print(sys.implementation.cache_tag)"]
        if subprocess.run(ask, capture_output=True, text=True, check=False).stdout.strip() == tag:
            return found
    return None
