"""The TypeScript client's types, by openapi-typescript."""

import json
import subprocess
from pathlib import Path

from development.clients.python import ROOT
from development.clients.schemas import Json


def files(description: Json) -> dict[Path, str]:
    types = subprocess.run(
        [
            ROOT / "node_modules/.bin/openapi-typescript",
            "--default-non-nullable=false",  # or a field with a default would have to be sent
            "--empty-objects-unknown",
            "--alphabetize",
        ],
        input=json.dumps(description),
        stdout=subprocess.PIPE,
        encoding="utf-8",
        check=True,
    ).stdout
    return {ROOT / "typescript/src/schema.ts": types}
