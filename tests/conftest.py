import os

import pytest
from hypothesis import settings

from fleetward.sandbox.emulator import aws_environment

# Whatever the user's own profile says, a stray AWS call goes to a closed port on this machine.
for name in [name for name in os.environ if name.startswith(("AWS_", "FLEETWARD_"))]:
    del os.environ[name]
os.environ.update(aws_environment("http://127.0.0.1:9"))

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
from tests.support.policies import calls_outside_policy  # noqa: E402, F401
from tests.support.sandbox import sandbox, sandbox_folder  # noqa: E402, F401
from tests.support.specimens import specimens  # noqa: E402, F401
