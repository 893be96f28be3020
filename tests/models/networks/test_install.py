"""Without the network, Earmark says so and still answers."""

import pytest

from earmark.models.analysis import analyse
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.networks.install import (
    ensure_network,
    network_installed,
    pull_network,
    weights_path,
)
from earmark.models.options import ClassifyOptions, FeatureOptions
from earmark.models.settings import AnalysisSettings
from tests.sounds import melody, write


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """Settings with an empty cache, and a pip that finds packages in one empty folder only."""
    (tmp_path / "mirror").mkdir()
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "mirror"))
    return AnalysisSettings(cache_dir=tmp_path / "cache", auto_pull=True)


def test_another_file_is_refused_by_its_hash(bare, tmp_path):
    (tmp_path / "other.whl").write_bytes(b"PK")
    with pytest.raises(EarmarkError, match="SHA-256"):
        pull_network(bare, tmp_path / "other.whl")
    assert not network_installed(bare)


def test_a_failed_pull_is_logged_and_the_classic_models_answer(bare, tmp_path, capsys, caplog):
    assert not ensure_network(bare)
    assert "Downloading" in capsys.readouterr().err
    assert "pip failed" in caplog.text
    result = analyse(write(tmp_path / "a.wav", melody()), settings=bare)
    assert (result.genre.model, result.instrument.model) == ("genre-classic", "instrument-classic")
    assert any("earmark models pull" in warning for warning in result.warnings)
    assert result.genre.styles == result.instrument.present == []


def test_a_setting_turns_the_pull_off(bare, capsys):
    assert not ensure_network(bare.model_copy(update={"auto_pull": False}))
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "options", [ClassifyOptions(genre_model="genre-fusion"), FeatureOptions(features=["embedding"])]
)
def test_what_needs_the_network_names_the_cure(bare, tmp_path, options):
    with pytest.raises(EarmarkError, match="earmark models pull") as caught:
        analyse(write(tmp_path / "a.wav", melody()), options, settings=bare)
    assert caught.value.code is ErrorCode.UNKNOWN_MODEL


@pytest.mark.usefixtures("network")
def test_weights_that_were_cut_short_count_as_missing(bare):
    bare.cache_dir.mkdir()
    weights_path(bare).write_bytes(weights_path(AnalysisSettings()).read_bytes()[:100_000])
    assert not network_installed(bare)
