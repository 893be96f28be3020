"""The beets plugin: fills genre, tempo, key, mood and more from the audio, and finds like tracks.

Earmark is imported only when there is work, so that other beets commands start no slower.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import groupby
from optparse import Values
from pathlib import Path
from typing import TYPE_CHECKING, Any

import beets
import confuse
import mediafile
from beets import config, plugins, ui
from beets.dbcore import types
from beets.library import FileOperationError, Item
from beets.plugins import BeetsPlugin

if TYPE_CHECKING:
    from earmark.app.library.beets import Filled, Filler
    from earmark.app.library.run import Request

_OWN_GENRE = "EARMARK_GENRE"
_OLDEST_BEETS = (2, 7)  # the first with the field `genres`
_SWITCHES = ("auto", "force", "per_track", "bpm_decimals", "keep_dates")
_DEFAULTS = {"fields": ["all"], "key_notation": "standard", "listen": "auto", "retry_for": 0}
_OPTIONAL = ("min_confidence", "bpm_range", "map", "jobs", "server", "api_key", "source")


class EarmarkPlugin(BeetsPlugin):  # type: ignore[misc]
    """`beet earmark`, `beet earmark-similar` and, with `auto`, a stage of each import."""

    item_types = {"energylevel": types.INTEGER}  # noqa: RUF012 (beets reads it so)

    def __init__(self) -> None:
        super().__init__()
        self.config.add(dict.fromkeys(_SWITCHES, False) | _DEFAULTS | dict.fromkeys(_OPTIONAL))
        self.config["api_key"].redact = True
        self._stack = ExitStack()
        self._filler: Filler | None = None
        self._given_up = False
        self._imports: dict[int, tuple[Filled, dict[str, Any]]] = {}
        """For each item on its way into the library, its answers and the fields that they set."""
        self.register_listener("cli_exit", self._close)
        if self.config["auto"].get():
            self.import_stages = [self._imported]
            self.register_listener("write", self._hold_back)
            self.register_listener("import_task_files", self._placed)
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
        """Return the subcommands."""
        fill = ui.Subcommand("earmark", help="fill genre, bpm, key, mood and energy from the audio")
        fill.parser.add_album_option()
        add = fill.parser.add_option
        add("-p", "--pretend", action="store_true", help="show the changes, and make none")
        add("-f", "--force", action="store_true", help="replace values that are there")
        add("-w", "--write", action="store_true", default=None, help="write the files' tags")
        add("-W", "--nowrite", action="store_false", dest="write", help="change only the database")
        add("--per-track", action="store_true", help="give each track its own genre")
        add("--fields", help="some of genre, style, bpm, key, mood and energy, with commas between")
        add("--min-confidence", help="the least for all fields, or for each: key=0.5,genre=0.7")
        add("--key-notation", help="standard, sharps, camelot or open-key")
        add("--bpm-range", help="fold each tempo into a range, such as 70-140")
        add("--bpm-decimals", action="store_true", help="write 127.5 where a format can hold it")
        add("--keep-dates", action="store_true", help="keep the files' times of modification")
        add("--listen", help="auto, or whole to hear all of each track")
        fill.func = self._fill_command

        similar = ui.Subcommand("earmark-similar", help="list tracks that sound like the matches")
        add = similar.parser.add_option
        add("-n", "--tracks", type="int", default=10, help="how many for each match (default: 10)")
        add("-p", "--path", action="store_const", const="$path", dest="format", help="print paths")
        add("-f", "--format", help="print in this format, which may hold $similarity")
        add("-o", "--output", help="save the tracks as this .m3u8 playlist")
        similar.func = self._similar_command
        return [fill, similar]

    def _fill_command(self, library: Any, options: Values, query: list[str]) -> None:
        given = {name: value for name, value in vars(options).items() if value is not None}
        self.config.set({name: given[name] for name in given if self.config[name].exists()})
        if options.album:
            items = [item for album in library.albums(query) for item in album.items()]
        else:
            items = sorted(library.items(query), key=lambda item: item.album_id or 0)
        write, pretend = ui.should_write(options.write), bool(options.pretend)
        # Only a record that is as new as its file may be called so after the write.
        dates = {item.id: item.mtime for item in items}
        with self._stack, _explained():
            filler = self._open()
            for filled in filler.fill(_albums(items)):
                if not pretend:
                    self._store(filler, filled, write, dates.get(filled.model.id, 0))
                    continue
                shown = ui.show_model_changes(filled.model)
                if write and filler.write(filled, pretend=True) and not shown:
                    ui.print_(f"{filled.model}\n  in the file: {_listed(filled)}")

    def _similar_command(self, library: Any, options: Values, query: list[str]) -> None:
        if not query or not (songs := list(library.items(query))):
            raise ui.UserError("Name a track of the library: beet earmark-similar title:Yesterday")
        if options.tracks < 1:
            raise ui.UserError("--tracks starts at 1.")
        with _explained():
            from earmark.app.library.beets import similar_items

            output = Path(options.output) if options.output else None
            lists = similar_items(songs, library.items(), options.tracks, output)
        for song, nearest in zip(songs, lists, strict=True):
            if len(songs) > 1 and not options.format:
                ui.print_(f"Like {song}:")
            for similarity, item in nearest:
                item["similarity"] = f"{similarity:.2f}"  # for the format; it is not stored
                ui.print_(format(item, options.format or f"$similarity  {config['format_item']}"))

    def _imported(self, _session: Any, task: Any) -> None:
        """Fill the database now, for the path formats. The files are not yet the library's."""
        with self._reported_once():
            if self._given_up or not self.config["auto"].get(bool):
                return
            filler = self._filler = self._filler or self._open()
            for filled in filler.fill(_albums(task.imported_items())):
                item = filled.model
                if filled.values:
                    self._imports[item.id] = filled, {n: item.get(n) for n in item._dirty}
                self._store(filler, filled, False, 0)

    def _hold_back(self, item: Any, tags: dict[str, Any], **_: object) -> None:
        """Leave our fields out of the importer's write, which respells them and has no undo."""
        if item.id in self._imports and self._filler and self._filler.can_write(item):
            for name, value in self._imports[item.id][1].items():
                if tags.get(name) == value:
                    tags.pop(name, None)

    def _placed(self, session: Any, task: Any) -> None:
        for item in task.imported_items():
            filled, _ = self._imports.pop(item.id, (None, None))
            if filled and self._filler and session.config["write"].get():
                with self._reported_once():
                    filled = self._filler.refill(filled._replace(model=item))
                    self._store(self._filler, filled, True, item.current_mtime())

    def _store(self, filler: "Filler", filled: "Filled", write: bool, read_at: int) -> None:
        """`read_at` is the file's time of modification when beets last read or wrote it."""
        model = filled.model
        if not isinstance(model, Item):  # an album, whose tracks may keep genres of their own
            model.store(inherit=False)
            return
        names = model._dirty - {"mtime"}
        current = False
        with suppress(OSError):
            current = read_at >= model.current_mtime()
        written = write and filler.write(filled)
        if written:
            current |= _read_back(model, filled)
            plugins.send("after_write", item=model, path=model.path)
        if written and current:
            model.mtime = model.current_mtime()
        elif read_at and (written or not filled.values):
            model.mtime = read_at  # so that `beet update` still finds what others changed
        if names or written:
            self._log.info("{}: {}", model, ", ".join(sorted(names)) or _listed(filled))
            model.store()

    @contextmanager
    def _reported_once(self) -> Iterator[None]:
        """Whatever fails, the import goes on, and its other albums do not wait for Earmark."""
        try:
            with _explained():
                yield
        except Exception as error:
            self._imports.clear()
            if not self._given_up:
                self._given_up = True
                self._log.error("{} The import goes on; run `beet earmark` later.", _ended(error))

    def _open(self) -> "Filler":
        version = tuple(map(int, re.findall(r"\d+", beets.__version__)[:2]))
        if version < _OLDEST_BEETS:
            oldest = ".".join(map(str, _OLDEST_BEETS))
            raise ui.UserError(
                f"Earmark needs beets {oldest} or later, and this is {beets.__version__}. "
                "Upgrade it: pip install --upgrade beets"
            )
        from earmark.app.library.beets import Filler

        return Filler(self._request(), self._stack, lambda text: self._log.warning("{}", text))

    def _request(self) -> "Request":
        from earmark.app.library.names import KeyNotation
        from earmark.app.library.run import Request
        from earmark.app.library.writing.fields import field_names, thresholds
        from earmark.app.library.writing.plan import Existing
        from earmark.models.names import Listen

        def setting(name: str, kind: Any) -> Any:
            return self.config[name].get(confuse.Optional(kind))

        def choice(name: str, choices: Iterable[str]) -> Any:
            return self.config[name].as_choice({str(choice): choice for choice in choices})

        jobs, retry_for = setting("jobs", int), self.config["retry_for"].as_number()
        if (jobs is not None and jobs < 1) or retry_for < 0:
            raise ui.UserError("earmark.jobs starts at 1, and earmark.retry_for at 0")
        on = {name: self.config[name].get(bool) for name in _SWITCHES}
        return Request(
            (Path(config["directory"].as_filename()),),
            field_names(self.config["fields"].as_str_seq()),
            {key: setting(key, str) for key in self.config.keys() if key.endswith("_model")},  # noqa: SIM118
            bpm_range="-".join(_words(self.config["bpm_range"].get())) or None,
            listen=choice("listen", Listen),
            existing=Existing.OVERWRITE if on["force"] else Existing.KEEP,
            min_confidence=thresholds(_words(self.config["min_confidence"].get())),
            key_notation=choice("key_notation", KeyNotation),
            bpm_decimals=on["bpm_decimals"],
            keep_dates=on["keep_dates"],
            per_track=on["per_track"],
            map_file=setting("map", confuse.Path(in_app_dir=True)),
            jobs=jobs,
            server=setting("server", str),
            source=setting("source", str),
            api_key=setting("api_key", str) or os.environ.get("EARMARK_API_KEY"),
            retry_for=retry_for,
        )

    def _close(self, **_: object) -> None:
        self._filler = None
        self._stack.close()


@contextmanager
def _explained() -> Iterator[None]:
    """Turn Earmark's errors into beets' own, which it prints without a traceback."""
    try:
        yield
    except ui.UserError:
        raise
    except Exception as error:
        from earmark.app.library.errors import RunError
        from earmark.models.errors import EarmarkError

        if isinstance(error, EarmarkError | RunError):
            raise ui.UserError(str(error)) from None
        raise


def _read_back(item: Any, filled: "Filled") -> bool:
    """Give the written fields the values that beets reads. Say whether all others agree too."""
    from earmark.app.library.writing.beets_record import name_of

    try:
        fresh = Item.from_path(item.path)
    except FileOperationError:
        return False
    for name in Item._media_fields & set(map(name_of, filled.values)):
        if fresh.get(name):
            item[name] = fresh[name]
    return all(
        (item.get(n, with_album=False) or "") == (fresh.get(n) or "")
        for n in Item._media_tag_fields
    )


def _albums(items: Iterable[Any]) -> Iterator[list[Any]]:
    return (list(tracks) for _, tracks in groupby(items, lambda item: item.album_id or -item.id))


def _listed(filled: "Filled") -> str:
    return ", ".join(tag.lower() for tag in filled.values if not tag.startswith("EARMARK_"))


def _words(setting: object) -> list[str]:
    """YAML may give a setting as one value, a list or a mapping."""
    if isinstance(setting, dict):
        return [f"{name}={value}" for name, value in setting.items()]
    values = setting if isinstance(setting, list) else [setting]
    return [str(value) for value in values if value is not None]


def _ended(error: Exception) -> str:
    return f"{str(error).rstrip('.') or type(error).__name__}."
