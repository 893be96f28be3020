"""Which files a source may be. `tests/service/` sends them through real processes."""

import os

import pytest

from earmark.models.errors import EarmarkError
from earmark.workers.settings import Settings
from earmark.workers.storage.sources import Sources


@pytest.fixture
def sources(tmp_path):
    """`music`, which may be read through the link `mounted`, beside `music-private`."""
    for folder in ("music", "music-private"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "song").write_text(folder)
    (tmp_path / "mounted").symlink_to("music")
    (tmp_path / "music" / "inner").symlink_to("song")
    (tmp_path / "music" / "outer").symlink_to("../music-private")
    (tmp_path / "music" / "loop").symlink_to("loop")
    (tmp_path / "music" / "large").write_bytes(bytes(101))
    os.mkfifo(tmp_path / "music" / "pipe")
    return Sources(Settings(source_prefixes=str(tmp_path / "mounted"), max_upload_bytes=100))


@pytest.mark.parametrize("name", ["mounted/song", "music/inner", "music/outer/../music/song"])
def test_links_and_dots_that_stay_inside_are_followed(sources, tmp_path, name):
    with sources.fetch(f"{tmp_path}/{name}") as audio:
        assert audio.path.read_text() == "music"
        assert audio.digest == sources.digest(f"{tmp_path}/music/song")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("music-private/song", "not under"),
        ("music-private/absent", "not under"),
        ("music/../music-private/song", "not under"),
        ("music/outer/song", "not under"),
        ("music/loop/../outer/song", "not under|cannot be read"),
        ("music/absent", "No such file"),
        ("music/loop", "cannot be read"),
        ("music/" + "n" * 300, "too long"),
        ("music", "a folder"),
        ("music/pipe", "a pipe"),
        ("music/large", "larger than 100 bytes"),
    ],
)
def test_anything_else_is_refused_with_its_cause(sources, tmp_path, name, cause):
    with pytest.raises(EarmarkError, match=cause):
        sources.digest(f"{tmp_path}/{name}")


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux's /proc")
def test_a_link_that_is_swapped_in_during_the_analysis_is_not_followed(sources, tmp_path):
    song = tmp_path / "music" / "song"
    with sources.fetch(str(song)) as audio:
        song.unlink()
        song.symlink_to("../music-private/song")
        assert audio.path.read_text() == "music"


def test_a_folder_that_is_not_mounted_is_an_outage_and_no_refusal(sources, tmp_path):
    (tmp_path / "music").rename(tmp_path / "away")
    with pytest.raises(OSError, match="not mounted"):
        sources.digest(f"{tmp_path}/mounted/song")
