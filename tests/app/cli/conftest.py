"""Running the `earmark` command in this process."""

from types import SimpleNamespace

import pytest

from earmark.app.cli.main import run


@pytest.fixture
def earmark(monkeypatch, capsys, data_dir):
    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["earmark", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            run()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code or 0, out=out, err=err)

    return call
