import gc
import os
import sys
from functools import cache

import botocore.session
import pytest
from hypothesis import settings

from fleetward.sandbox.emulator import aws_environment

# Whatever the user's own profile says, a stray AWS call goes to a closed port on this machine.
for name in [name for name in os.environ if name.startswith(("AWS_", "FLEETWARD_"))]:
    del os.environ[name]
os.environ.update(aws_environment("http://127.0.0.1:9"))

# Start-up is most of a short run: keep bytecode, and read each of botocore's models once.
sys.dont_write_bytecode = False
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
botocore.session.create_loader = cache(botocore.session.create_loader)
gc.set_threshold(100_000, 20, 100)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")

pytest.register_assert_rewrite("tests.support")

from tests.support.aws_rules import calls_aws_would_refuse  # noqa: E402, F401
from tests.support.fixtures import (  # noqa: E402, F401
    aws_calls,
    emulated_stack,
    emulated_world,
    moto_stack,
    world,
)
from tests.support.ministack import emulator  # noqa: E402, F401
from tests.support.pace import any_pace  # noqa: E402, F401
from tests.support.policies import calls_outside_policy  # noqa: E402, F401
from tests.support.races import rounds  # noqa: E402, F401
from tests.support.sampling import sample  # noqa: E402, F401
from tests.support.sandbox import sandbox, sandbox_folder  # noqa: E402, F401
from tests.support.specimens import specimens  # noqa: E402, F401


def pytest_addoption(parser):
    parser.addoption("--deep", action="store_true", help="run the deep tests, and no others")


def pytest_collection_modifyitems(config, items):
    named = {argument.rpartition("::")[2] for argument in config.args if "::" in argument}
    kept, left_out = [], []
    for item in items:
        deep = item.get_closest_marker("deep") is not None
        wanted = deep == config.getoption("deep") or named & {item.name, item.originalname}
        (kept if wanted else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


def pytest_sessionfinish():
    gc.freeze()  # or pytest walks the whole heap several times as it ends
