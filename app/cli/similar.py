"""The commands that find tracks that sound alike."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earmark.app._paths import legible
from earmark.app.cli._options import model_completion
from earmark.models import system
from earmark.models.names import Task

if TYPE_CHECKING:
    from earmark.app.library.similar.tracks import Neighbour

_MOST_TRACKS = 1000

_Song = Annotated[
    Path, typer.Argument(metavar="SONG", help="An audio file, which may lie anywhere.")
]
_Sources = Annotated[
    list[Path],
    typer.Option("--library", metavar="DIR", help="The folder or playlist to search. Repeatable."),
]
_NoScan = Annotated[
    bool, typer.Option("--no-scan", help="Search only the index; do not look for new files.")
]
_Json = Annotated[bool, typer.Option("--json", help="Print one line of JSON for each track.")]
_Jobs = Annotated[
    int | None,
    typer.Option(min=1, max=256, metavar="N", help="Files at once. Default: one for each core."),
]
_Model = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The similarity model. Default: the best one.",
        autocompletion=model_completion(Task.SIMILARITY),
    ),
]


def similar(
    song: _Song,
    library: _Sources,
    tracks: Annotated[
        int, typer.Option(min=1, max=_MOST_TRACKS, metavar="N", help="How many to list.")
    ] = 10,
    as_json: _Json = False,
    no_scan: _NoScan = False,
    jobs: _Jobs = None,
    similarity_model: _Model = None,
) -> None:
    """List the tracks that sound most like a song.

    Example: earmark similar song.mp3 --library ~/Music
    """
    from earmark.app.library.output import progress as display
    from earmark.app.library.similar import search

    with _resumable():
        found = search.find_similar(
            song, library, tracks=tracks, scan=not no_scan, model=similarity_model, jobs=jobs
        )
    _show(found, as_json)
    if not found:
        display.warn("The library holds no other song.")


def playlist(
    song: _Song,
    library: _Sources,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .m3u8 to write.")],
    to: Annotated[
        Path | None, typer.Option(metavar="SONG", help="Move in even steps to this song.")
    ] = None,
    tracks: Annotated[
        int, typer.Option(min=2, max=_MOST_TRACKS, metavar="N", help="How many, with the songs.")
    ] = 20,
    harmonic: Annotated[
        bool,
        typer.Option("--harmonic", help="Step only to a compatible key, within 6% of the tempo."),
    ] = False,
    as_json: _Json = False,
    no_scan: _NoScan = False,
    jobs: _Jobs = None,
    similarity_model: _Model = None,
) -> None:
    """Write a playlist that starts at a song and sounds like it.

    Example: earmark playlist song.mp3 --library ~/Music --output mix.m3u8
    """
    from earmark.app.library.output import progress as display
    from earmark.app.library.similar.m3u import check_output, write_playlist
    from earmark.app.library.similar.playlist import make_playlist

    check_output(output)
    with _resumable():
        made = make_playlist(
            song,
            library,
            to=to,
            tracks=tracks,
            harmonic=harmonic,
            scan=not no_scan,
            model=similarity_model,
            jobs=jobs,
        )
    write_playlist(output, made.tracks)
    _show(made.tracks, as_json)
    for note in [*made.notes, f"Wrote {len(made.tracks)} tracks to {output}."]:
        display.warn(note)


@contextmanager
def _resumable() -> Iterator[None]:
    from earmark.app.library.errors import RunError
    from earmark.app.library.output import progress as display

    try:
        with system.interruptible():
            yield
    except RunError as error:
        display.warn(f"earmark: {error}")
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        display.warn("Stopped. The same command carries on from here.")
        raise typer.Exit(130) from None


def _show(tracks: Sequence["Neighbour"], as_json: bool) -> None:
    from earmark.app.library.output import progress as display

    if as_json:
        for track in tracks:
            print(
                json.dumps(
                    asdict(track) | {"path": legible(track.path), "title": legible(track.title)}
                )
            )
        return
    if tracks:
        display.say(f"{'Likeness':>8}  {'BPM':>5}   {'Key':<14}  Track")
    for track in tracks:
        bpm = f"{track.bpm:5.1f}{' ' if track.bpm_confident else '?'}" if track.bpm else ""
        key = (
            f"{track.camelot:>3} {track.key}{'' if track.key_confident else '?'}"
            if track.key
            else ""
        )
        name = " ".join(track.name.split())
        display.say(f"{track.similarity:8.2f}  {bpm:6}  {key:<14}  {name}")
