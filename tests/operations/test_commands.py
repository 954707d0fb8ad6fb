"""What the commands say before they reach a stack. The rehearsal runs them against one."""

import shutil

import pytest
from click.testing import CliRunner

from fleetward.cli import cli
from tests.operations.make_sample import SAMPLES


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("restore sound.zip --check", 0, "is a sound backup of test as of"),
        ("restore cut.zip --check", 1, "cut.zip is cut off or damaged"),
        ("restore absent.zip --stage prod", 2, "does not exist"),
        ("backup sound.zip --stage prod", 1, "sound.zip exists. Name another file, or add --force"),
        ("backup absent/new.zip --stage prod", 1, "There is no folder absent"),
        ("backup new.zip --table a --export s3://b/c", 2, "not both"),
        ("backup new.zip --from-lost-stack", 2, "goes with --table or --export"),
        ("doctor", 2, "Name a --stage on AWS, or a running sandbox's --dir"),
        ("doctor --stage prod --dir here", 2, "not both"),
        ("doctor --region eu-west-1", 2, "go with --stage"),
        ("doctor --dir here", 1, "No sandbox is running in here"),
        ("recover nobody --reason lost --stage prod", 2, "must have an @-sign"),
        ("recover new@example.com --stage prod", 2, "Missing option '--reason'"),
    ],
)
def test_the_cause_is_named_and_no_file_is_touched(
    tmp_path, monkeypatch, arguments, status, message
):
    monkeypatch.chdir(tmp_path)
    sound = shutil.copyfile(SAMPLES / "format-1.zip", tmp_path / "sound.zip").read_bytes()
    (tmp_path / "cut.zip").write_bytes(sound[:-100])
    result = CliRunner().invoke(cli, arguments.split())
    assert message in result.output
    assert result.exit_code == status
    left = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    assert left == {"sound.zip": sound, "cut.zip": sound[:-100]}
