"""Stores a sample of today's format: python -m tests.operations.make_sample NAME

Store one with each release that changes what is stored. It then stands for users' tables, and
must never be made again. Between releases, a new kind of item needs only a module in farm_parts.
"""

import json
import sys
import tempfile
from pathlib import Path

import pytest

import tests.conftest  # noqa: F401  (sets the user's own AWS settings aside)
from fleetward.operations.backup import back_up
from tests.operations import farm
from tests.support.fixtures import empty_world, running_moto_stack

SAMPLES = Path(__file__).with_name("samples")


def make_sample(name):
    file = SAMPLES / f"{name}.zip"
    if file.exists():
        sys.exit(f"{file} exists. Choose another name, or delete it if it was never released.")
    with (
        tempfile.TemporaryDirectory() as folder,
        running_moto_stack(Path(folder)) as stack,
        empty_world(stack, pytest.MonkeyPatch()) as world,
    ):
        asked = farm.build_whole(world)
        answers = farm.answers(world, asked)
        back_up(file)
    file.chmod(0o644)
    lines = ",\n".join(json.dumps(answer, ensure_ascii=False) for answer in answers)
    file.with_suffix(".json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    make_sample(*sys.argv[1:])
