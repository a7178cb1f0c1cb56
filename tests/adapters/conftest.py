import pytest

from .moex_replies import importer


@pytest.fixture
def run_import(tmp_path, capsys):
    return importer(tmp_path, capsys)
