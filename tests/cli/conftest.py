import pytest

from tests.support.cli import in_process  # noqa: F401


@pytest.fixture(autouse=True)
def private_configuration(tmp_path, monkeypatch):
    monkeypatch.setenv("FLEETWARD_CONFIG_DIR", str(tmp_path / "configuration"))


@pytest.fixture
def csv_file(tmp_path):
    def write(text, encoding="utf-8"):
        file = tmp_path / "rows.csv"
        file.write_text(text, encoding=encoding)
        return file

    return write
