"""What the measures share, each part made when the first of them asks for it."""

import contextlib
import tempfile
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from benchmarks.company import Company
from benchmarks.service import Service, running_service
from benchmarks.workload import Size, Workload

LARGE = "large"  # the table of `large_workload`


class Setting(contextlib.ExitStack):
    def __init__(self, size: Size) -> None:
        super().__init__()
        self.size = size

    @cached_property
    def folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="fleetward-bench-")))

    @cached_property
    def workload(self) -> Workload:
        return Workload(self.size)

    @cached_property
    def service(self) -> Service:
        """The real handlers, on an emulated table that holds the workload."""
        return self.enter_context(running_service(self.folder, self.workload.facts))

    @cached_property
    def large_workload(self) -> Workload:
        """The same tenants and users, with ten times the devices."""
        large = Workload(replace(self.size, devices=self.size.devices * 10))
        self.service.add_table(LARGE, large.facts)
        return large

    @cached_property
    def company(self) -> Company:
        return Company(self.service, self.size.requests)
