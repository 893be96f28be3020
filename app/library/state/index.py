"""Remembers what is known of each file, so that a later run analyses only what is missing."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from earmark.app.library.answers import VECTORS, Analysis, Answer, Answers
from earmark.app.library.scan.reading import OLD_DIGEST
from earmark.app.library.state.database import Database
from earmark.app.library.writing.formats.base import GENRE, WRITTEN_FIELDS, Tags
from earmark.models import system
from earmark.models.names import Task

COLUMNS = "seen, is_audio, tags, heard, audio, duration, answers"

_TASKS = {task.value: task for task in Task}
_dumps = json.JSONEncoder(separators=(",", ":")).encode


class Record(NamedTuple):
    """One file as it was last seen.

    `is_audio` and `tags` hold while the file's stamp is `seen`, and `audio` while it is `heard`.
    The answers belong to `audio`, its digest, and so follow the file wherever it goes. `tags` is
    None where they cannot be read.
    """

    seen: str = ""
    is_audio: bool = True
    tags: Tags | None = None
    heard: str = ""
    audio: str = ""
    duration: float | None = None
    answers: Answers = {}  # noqa: RUF012 (never changed in place)

    @classmethod
    def of(cls, row: Sequence[Any]) -> "Record":
        """Return the record that a row of COLUMNS holds."""
        seen, is_audio, tags, heard, audio, duration, stored = row
        answers = _answers_from(stored)
        return cls(seen, bool(is_audio), tags_from(tags), heard, audio, duration, answers)

    def rewritten(self, stamp: str, tags: Tags, audio: str) -> "Record":
        """Return the record of the same audio after its tags were changed."""
        return self._replace(seen=stamp, tags=tags, heard=stamp, audio=audio or self.audio)


@lru_cache(maxsize=256)  # the tracks of an album have much the same
def tags_from(stored: str | None) -> Tags | None:
    """Return the tags that the column `tags` holds."""
    return Tags(*json.loads(stored)) if stored else None


def holds(task: Task, model: str, options: str | None) -> tuple[str, list[str]]:
    """Return an SQL condition on `analyses`, and its values: that it has this answer."""
    field = f"json_extract(answers, '$.{task}[{{}}]')".format
    condition = f"{field(Answer._fields.index('model'))} = ?"
    if options is None:
        return condition, [model]
    under = f"coalesce({field(Answer._fields.index('options'))}, '') = ?"
    return f"{condition} AND {under}", [model, options]


def stamp_of(path: str) -> str:
    """Return what changes with the file, even where a tagger keeps its size and its date."""
    return system.stamp(path)


class Index(Database):
    """Files by real path, and answers by audio. Paths are bytes: names need not be UTF-8.

    `analyses` has each task's latest answer, as the fields of an `Answer` but for its vector.
    """

    file_name = "index.sqlite"
    steps = (
        ("CREATE TABLE files (path BLOB PRIMARY KEY, record TEXT NOT NULL)",),
        (
            """CREATE TABLE records (
                path BLOB PRIMARY KEY, seen TEXT NOT NULL, is_audio INTEGER NOT NULL, tags TEXT,
                heard TEXT NOT NULL, audio TEXT NOT NULL)""",
            "CREATE TABLE analyses (audio TEXT PRIMARY KEY, duration REAL, answers TEXT NOT NULL)",
            # Format 1 knew neither albums nor further fields, so its tags are to be read again.
            f"""INSERT INTO records SELECT
                path, '', 1, tags_of_1(record), json_extract(record, '$.stamp'),
                '{OLD_DIGEST}' || coalesce(nullif(json_extract(record, '$.audio'), ''), hex(path))
                FROM files""",
            """INSERT OR REPLACE INTO analyses
                SELECT audio, json_extract(record, '$.answer.duration'), answers_of_1(record)
                FROM files JOIN records USING (path) ORDER BY files.rowid""",
            "DROP TABLE files",
        ),
        (
            """CREATE TABLE vectors (
                audio TEXT PRIMARY KEY, model TEXT NOT NULL, vector BLOB NOT NULL)""",
            """CREATE TABLE alternatives (
                audio TEXT, task TEXT, model TEXT, options TEXT, answer TEXT NOT NULL,
                PRIMARY KEY (audio, task, model, options))""",
            # Format 2 knew fewer fields, and fewer names for them, so tags are to be read again.
            "UPDATE records SET seen = ''",
        ),
    )
    synchronous = "NORMAL"  # a power cut may cost the last few answers, never the index
    if_damaged = "Delete it; the next run then analyses every file again."

    def get(self, real: str) -> Record:
        """Return the file's record, which is empty for a file that was never seen."""
        query = f"SELECT {COLUMNS} FROM records LEFT JOIN analyses USING (audio) WHERE path = ?"
        rows = self.execute(query, os.fsencode(real))
        return Record.of(rows[0]) if rows else Record()

    def put(self, real: str, record: Record) -> None:
        """Remember the file, and its audio's answers if it has any."""
        file = os.fsencode(real)
        if record.answers:
            self._put_answers(file, record)
        tags = record.tags and _dumps([*vars(record.tags).values()])
        self.execute(
            "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?)",
            *(file, record.seen, record.is_audio, tags, record.heard, record.audio),
        )

    def analysis(self, audio: str) -> Analysis | None:
        """Return what is known of this audio, wherever its file was."""
        rows = self.execute("SELECT duration, answers FROM analyses WHERE audio = ?", audio)
        return Analysis(rows[0][0], _answers_from(rows[0][1])) if rows else None

    def set_aside(self, audio: str, task: Task, answer: Answer) -> None:
        """Keep an answer whose place goes to one from another model, or under other options."""
        self.execute(
            "INSERT OR REPLACE INTO alternatives VALUES (?, ?, ?, ?, ?)",
            *(audio, task, _name_of(answer.model), answer.options, _dumps(answer[:-1])),
        )

    def alternative(self, audio: str, task: Task, model: str, options: str) -> Answer | None:
        """Return the answer that this model gave under these options, if it was set aside."""
        rows = self.execute(
            "SELECT answer FROM alternatives WHERE (audio, task, model, options) = (?, ?, ?, ?)",
            *(audio, task, _name_of(model), options),
        )
        answer = Answer(*json.loads(rows[0][0])) if rows else None
        return answer if answer and answer.model == model else None

    def has_old_digests(self, models: Iterable[str]) -> bool:
        """Say whether an answer from one of these models is stored under an old digest."""
        query = "SELECT 1 FROM analyses WHERE audio GLOB ? AND instr(answers, ?) LIMIT 1"
        return any(self.execute(query, f"{OLD_DIGEST}*", _dumps(model)) for model in models)

    def _put_answers(self, file: bytes, record: Record) -> None:
        """The vector goes first: an answer without it would be taken for complete."""
        for task in record.answers.keys() & VECTORS:
            answer = record.answers[task]
            if answer.vector:
                row = record.audio, answer.model, answer.vector
                self.execute("INSERT OR REPLACE INTO vectors VALUES (?, ?, ?)", *row)
            else:  # where tagging has changed the audio's digest, the vector follows
                self.execute(
                    "INSERT OR REPLACE INTO vectors SELECT ?1, model, vector FROM vectors "
                    "JOIN records USING (audio) WHERE path = ?2 AND model = ?3 AND audio != ?1",
                    *(record.audio, file, answer.model),
                )
        answers = {task: answer[:-1] for task, answer in record.answers.items()}
        self.execute(
            "INSERT OR REPLACE INTO analyses VALUES (?, ?, ?)",
            *(record.audio, record.duration, _dumps(answers)),
        )

    def _functions(self) -> dict[str, Callable[[str], str]]:
        return {"tags_of_1": _tags_of_1, "answers_of_1": _answers_of_1}


def _name_of(model: str) -> str:
    """Without the version, so that the answers of a model's earlier versions do not pile up."""
    return model.partition("@")[0]


def _answers_from(stored: str | None) -> Answers:
    answers = json.loads(stored or "{}")
    return {_TASKS[task]: Answer(*answer) for task, answer in answers.items() if task in _TASKS}


def _tags_of_1(record: str) -> str:
    old = json.loads(record)["tags"]
    if not old:
        return ""
    fields = {name: values for name, values in old["fields"].items() if name in WRITTEN_FIELDS}
    return _dumps([old["format"], fields | {GENRE: old["genres"]}, old["artist"]])


def _answers_of_1(record: str) -> str:
    old = json.loads(record)["answer"]
    answers = {}
    for task, listed in (("genre", "styles"), ("instrument", "present")):
        confidence, confident, in_scope, model = (
            old[f"{task}_{name}"] for name in ("confidence", "confident", "in_scope", "model")
        )
        answer = Answer(old[task], confidence, confident, in_scope, model)
        answers[task] = answer._replace(lists={listed: old[listed]}, warnings=old["warnings"])
    return _dumps({task: answer[:-1] for task, answer in answers.items()})
