import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/your-product.md").read_text()
GIVE_IT_A_FEW_SECONDS = """
until curl -s -H "Authorization: Bearer $KIM" "$FLEETWARD_URL/v1/devices/$DEVICE/data" |
    jq -e .fields.temperature >/dev/null; do sleep 1; done
"""


def blocks(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL))


@pytest.mark.deep
def test_the_guide_leads_to_a_reading_and_then_a_refusal(sandbox, sandbox_folder, tmp_path):
    if not (shutil.which("curl") and shutil.which("jq")):
        stop = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        stop("The guide's commands need curl and jq.")
    (tmp_path / "set_up.py").write_text(blocks("python"))
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / ".sandbox").symlink_to(sandbox_folder)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    commands = blocks("sh").replace("http://127.0.0.1:8000", sandbox.api_url)
    commands = commands.replace("\ncurl ", f"{GIVE_IT_A_FEW_SECONDS}curl ", 1)

    output = tmp_path / "output"
    with output.open("w") as log:
        shell = subprocess.Popen(
            ["bash", "-ec", commands], cwd=tmp_path, stdout=log, stderr=log, start_new_session=True
        )
    try:
        shell.wait()
    finally:
        with suppress(ProcessLookupError):  # the device, if the guide did not get to stop it
            os.killpg(shell.pid, signal.SIGKILL)

    said = output.read_text()
    assert shell.returncode == 0, said
    temperature, status = map(float, re.findall(r"^[\d.]+$", said, re.MULTILINE))
    assert (15 < temperature < 25, status) == (True, 403), said
    assert (tmp_path / "credentials.json").stat().st_mode & 0o077 == 0
