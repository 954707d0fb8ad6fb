"""Importing the API handler from the deployment zip, in a new interpreter each time."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.report import Findings, Row, at_most
from benchmarks.setting import Setting
from benchmarks.timing import milliseconds
from benchmarks.workload import TINY
from chalicelib.declarations import INDEX_FILE
from fleetward.deploy.package import build_package

_OURS = ("app", "chalicelib")
_PROBE = """
import sys, time
folder, *names = sys.argv[1:]
sys.path.insert(0, folder)
before, started = set(sys.modules), time.process_time()
for name in names:
    __import__(name)
seconds = time.process_time() - started
files = [name for name, module in list(sys.modules.items()) if vars(module).get("__file__")]
loaded = [name for name in files if name not in before]
import json, resource
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # where that would count the parent's memory too
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(json.dumps({"seconds": seconds, "bytes": peak, "modules": loaded}))
"""


def _imported(folder: Path, names: list[str], *, whole_zip: bool) -> Any:
    flags = ["-I", "-B", *(["-S"] if whole_zip else [])]
    command = [sys.executable, *flags, "-c", _PROBE, str(folder), *names]
    return json.loads(subprocess.run(command, capture_output=True, check=True, env={}).stdout)


def measure(setting: Setting) -> Findings:
    # The real zip needs the package index. A tiny run borrows the packages installed here.
    whole_zip = setting.size != TINY
    package = build_package(setting.folder / "package", with_dependencies=whole_zip)
    folder = setting.folder / "unzipped"
    with zipfile.ZipFile(package.zip_file) as archive:
        archive.extractall(folder)

    def compare(modules: list[str]) -> tuple[float, str, float]:
        """The ratio to these modules' dependencies, the two times, and the megabytes held."""
        loaded = _imported(folder, modules, whole_zip=whole_zip)["modules"]
        not_third_party = {*_OURS, *sys.stdlib_module_names}
        dependencies = [name for name in loaded if name.partition(".")[0] not in not_third_party]
        runs = [
            [_imported(folder, names, whole_zip=whole_zip) for names in (modules, dependencies)]
            for _ in range(2 * setting.size.rounds - 1)
        ]
        ours, theirs = (median(pair[side]["seconds"] for pair in runs) for side in (0, 1))
        return (
            median(pair[0]["seconds"] / pair[1]["seconds"] for pair in runs),
            f"{milliseconds(ours)} against {milliseconds(theirs)}",
            max(pair[0]["bytes"] for pair in runs) / 2**20,
        )

    routes = json.loads((folder / "chalicelib" / INDEX_FILE).read_bytes())["routes"]
    ratio, times, _ = compare(["app"])
    check_ratio, check_times, _ = compare(["app", routes["POST /v1/check"]])
    all_ratio, all_times, megabytes = compare(["app", *sorted(set(routes.values()))])
    return Findings(
        [
            at_most(
                "Cold import of the API handler, against its dependencies alone", ratio, 1.3, times
            ),
            Row("The same, with what a first check imports", f"{check_ratio:.2f}×", check_times),
            Row("The same, with what all the routes import", f"{all_ratio:.2f}×", all_times),
            Row(
                "Memory with all the routes imported",
                f"{megabytes:.0f} MB",
                f"the zip is {package.zip_file.stat().st_size / 2**20:.0f} MB",
                "under 128 MB",
                megabytes < 128,
            ),
        ]
    )
