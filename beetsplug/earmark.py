"""The beets plugin: fills genre, tempo, key, mood, styles and instruments from the audio.

Earmark is imported only when there is work, so that other beets commands start no slower.
"""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import groupby
from optparse import Values
from pathlib import Path
from typing import TYPE_CHECKING, Any

import confuse
import mediafile
from beets import config, ui
from beets.plugins import BeetsPlugin

if TYPE_CHECKING:
    from earmark.app.library.beets import Filler

_OWN_GENRE = "EARMARK_GENRE"


class EarmarkPlugin(BeetsPlugin):  # type: ignore[misc]
    """`beet earmark QUERY` and, with `auto`, a stage of each import."""

    def __init__(self) -> None:
        super().__init__()
        optional = ("min_confidence", "map", "jobs", "server", "api_key", "source")
        self.config.add(
            {"auto": False, "force": False, "per_track": False, "fields": ["all"]}
            | dict.fromkeys(optional)
        )
        self.config["api_key"].redact = True
        self._stack = ExitStack()
        self._filler: Filler | None = None
        self.register_listener("cli_exit", self._close)
        if self.config["auto"].get(bool):
            self.import_stages = [self._imported]
        # Marks the genres that Earmark wrote, so that `--labels-from-tags` never learns from them.
        own_genre = mediafile.MediaField(
            mediafile.MP3DescStorageStyle(_OWN_GENRE),
            mediafile.MP4StorageStyle(f"----:com.apple.iTunes:{_OWN_GENRE}"),
            mediafile.StorageStyle(_OWN_GENRE),
            mediafile.ASFStorageStyle(_OWN_GENRE),
        )
        if not hasattr(mediafile.MediaFile, _OWN_GENRE.lower()):
            self.add_media_field(_OWN_GENRE.lower(), own_genre)

    def commands(self) -> list[Any]:
        """Return the subcommand."""
        command = ui.Subcommand("earmark", help="fill genre, bpm, key and mood from the audio")
        command.parser.add_album_option()
        add = command.parser.add_option
        add("-p", "--pretend", action="store_true", help="show the changes, and make none")
        add("-f", "--force", action="store_true", help="replace values that are there")
        add("-w", "--write", action="store_true", default=None, help="write the files' tags")
        add("-W", "--nowrite", action="store_false", dest="write", help="change only the database")
        add("--per-track", action="store_true", help="give each track its own genre")
        add("--fields", help="some of genre, bpm, key and mood, with commas between them")
        command.func = self._command
        return [command]

    def _command(self, library: Any, options: Values, query: list[str]) -> None:
        given = {name: getattr(options, name) for name in ("force", "per_track", "fields")}
        self.config.set({name: value for name, value in given.items() if value is not None})
        if options.album:
            items = [item for album in library.albums(query) for item in album.items()]
        else:
            items = sorted(library.items(query), key=lambda item: item.album_id or 0)
        try:
            self._fill(items, write=ui.should_write(options.write), pretend=bool(options.pretend))
        finally:
            self._close()

    def _imported(self, _session: Any, task: Any) -> None:
        try:  # the importer writes the files itself, after its stages
            self._fill(task.imported_items(), write=False, pretend=False)
        except ui.UserError as error:
            self._log.error("{}", error)

    def _fill(self, items: Iterable[Any], *, write: bool, pretend: bool) -> None:
        from earmark.app.library.errors import RunError
        from earmark.models.errors import EarmarkError

        albums = (list(tracks) for _, tracks in groupby(items, lambda i: i.album_id or -i.id))
        try:
            self._filler = self._filler or self._open()
            for model in self._filler.fill(albums):
                if pretend:
                    ui.show_model_changes(model)
                else:
                    self._store(model, write)
        except (EarmarkError, RunError) as error:
            raise ui.UserError(str(error)) from None

    def _store(self, model: Any, write: bool) -> None:
        if hasattr(model, "try_write"):
            self._log.info("{}: {}", model, ", ".join(sorted(model._dirty - {"mtime"})))
            if write and model._dirty & model._media_fields:
                model.try_write()
            model.store()
        else:  # an album, whose tracks may keep genres of their own
            model.store(inherit=False)

    def _open(self) -> "Filler":
        from earmark.app.library.beets import Filler
        from earmark.app.library.run import Request, field_names
        from earmark.app.library.writing.plan import Existing

        def setting(name: str, kind: Any) -> Any:
            return self.config[name].get(confuse.Optional(kind))

        least, jobs = setting("min_confidence", confuse.Number()), setting("jobs", int)
        if not 0 <= (least or 0) <= 1 or (jobs is not None and jobs < 1):
            raise ui.UserError("earmark: min_confidence runs from 0 to 1, and jobs starts at 1")
        request = Request(
            Path(config["directory"].as_filename()),
            field_names(self.config["fields"].as_str_seq()),
            {key: setting(key, str) for key in self.config.keys() if key.endswith("_model")},  # noqa: SIM118
            existing=Existing.OVERWRITE if self.config["force"].get(bool) else Existing.KEEP,
            min_confidence=least,
            per_track=self.config["per_track"].get(bool),
            map_file=setting("map", confuse.Path(in_app_dir=True)),
            jobs=jobs,
            server=setting("server", str),
            source=setting("source", str),
            api_key=setting("api_key", str) or os.environ.get("EARMARK_API_KEY"),
        )
        return Filler(request, self._stack, lambda text: self._log.warning("{}", text))

    def _close(self, **_: object) -> None:
        self._filler = None
        self._stack.close()
