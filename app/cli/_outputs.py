"""The forms in which `earmark classify` prints results. Each prints a file once it is done."""

import io
import json
import re
import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import get_args, get_origin

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from earmark.app._csv import CsvWriter
from earmark.app._paths import legible
from earmark.models.errors import EarmarkError
from earmark.models.labels.spelling import padded
from earmark.models.names import Task
from earmark.models.results import Result
from earmark.models.rounding import clock, percent
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import LabelScore, Row

Outcome = Result | EarmarkError
Spellings = Mapping[Task, Mapping[str, str]]
"""For each task, how the owner of its model spells the labels."""

_SCORED_LABEL = re.compile(r"[^\s,]+(?= \d+%)")
_WIDEST_ANSWER = 32
_USUAL_ANSWER = 18
_ROWS_MEASURED = 12  # the columns are sized by these, so that later rows need not wait
_LONGEST_NAME = 60  # a longer name shifts its own row, rather than pushing out every row


def console() -> Console:
    """Return a console on which names and labels stay plain text."""
    return Console(markup=False, highlight=False, emoji=False)


class Output(ABC):
    """One form of output."""

    @abstractmethod
    def add(self, name: str, outcome: Outcome) -> None:
        """Print one file's result or error."""

    def finish(self) -> None:
        """Print what belongs below the last file."""
        sys.stdout.flush()


class JsonLines(Output):
    """One JSON object a line."""

    def add(self, name: str, outcome: Outcome) -> None:
        line: dict[str, object] = {"path": legible(name), "result": None, "error": None}
        if isinstance(outcome, EarmarkError):
            line["error"] = {"code": outcome.code, "detail": outcome.detail}
        else:
            line["result"] = outcome.model_dump(mode="json")
        print(json.dumps(line), flush=True)


class Csv(Output):
    """One row a file, in UTF-8, with a column for each plain field of each answer."""

    def __init__(self, tasks: Sequence[Task], spellings: Spellings) -> None:
        self._tasks, self._spellings = list(dict.fromkeys(tasks)), spellings
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
        answers = [column for task in self._tasks for column in self._cells(task, None)]
        self._columns = ["path", "duration", "content", *answers, "warnings", "error", "error_code"]
        self._table = CsvWriter(sys.stdout, self._columns, marked=False)

    def add(self, name: str, outcome: Outcome) -> None:
        row: dict[str, object] = {"path": legible(name)}
        if isinstance(outcome, EarmarkError):
            row |= {"error": outcome.detail, "error_code": outcome.code}
        else:
            row["duration"] = outcome.audio.duration
            row["content"] = outcome.content and outcome.content.label
            row["warnings"] = outcome.warnings
            for task in self._tasks:
                row |= self._cells(task, getattr(outcome, task))
        self._table.add(map(row.get, self._columns))
        sys.stdout.flush()

    def _cells(self, task: Task, answer: object) -> dict[str, object]:
        definition, spelled = TASKS[task], self._spellings.get(task, {})
        cells: dict[str, object] = dict(definition.cells(answer))
        if label := cells.get("label"):
            cells["label"] = spelled.get(str(label), label)
        for field, about in definition.schema.model_fields.items():
            if field != "scores" and _lists_labels(about.annotation):
                cells[field] = [getattr(e, "label", e) for e in getattr(answer, field, [])]
        return {task if key == "label" else f"{task}_{key}": own for key, own in cells.items()}


class Details(Output):
    """All that is known of each file."""

    def __init__(self, spellings: Spellings) -> None:
        self._spellings = spellings

    def add(self, name: str, outcome: Outcome) -> None:
        if isinstance(outcome, EarmarkError):
            _print_error(name, outcome)
            return
        out, audio = console(), outcome.audio
        facts = f"  {clock(audio.duration)}, {audio.codec}, {audio.sample_rate} Hz"
        out.print(Text.assemble((_shown(name), "bold"), (facts, "dim")), soft_wrap=True)
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        for task, row in _rows_by_task(outcome, self._spellings):
            doubt = "  (not sure)" if row.confident is False else ""
            detail = f"  {row.detail}" if row.detail else ""
            answer = Text.assemble((row.text, _style(row.confident)), (doubt, "yellow"))
            table.add_row(row.title, answer + Text(detail, "dim"))
            reason = _misfit(outcome, task) if row.confident is False else None
            if reason and reason not in outcome.warnings:
                table.add_row("", Text(reason, "dim"))
        for window in outcome.timeline or []:
            verdicts = [
                _brief(f"{self._name(task, own.label)} {percent(own.confidence)}", own.confident)
                for task, own in window.verdicts().items()
            ]
            span = f"{clock(window.start)}-{clock(window.end)}"
            table.add_row(span, Text(", ").join(verdicts) or "silence")
        if payloads := outcome.features.model_dump(exclude_none=True):
            table.add_row("Features", f"{', '.join(payloads)} (add --json to see them)")
        for warning in outcome.warnings:
            table.add_row("Note", Text(warning, "yellow"))
        out.print(table)
        out.print()

    def _name(self, task: Task, label: str) -> str:
        return self._spellings.get(task, {}).get(label, label)


class Summary(Output):
    """One line a file, with each task's leading answer. Notes follow, each kind once."""

    def __init__(self, tasks: Sequence[Task], spellings: Spellings, names: Sequence[str]) -> None:
        self._tasks, self._spellings = list(dict.fromkeys(tasks)), spellings
        self._out, self._doubted = console(), False
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._name_width = min(max(cell_len(_shown(name)) for name in names), _LONGEST_NAME)
        self._widths: list[int] = []
        self._waiting = [[Text(title.capitalize(), "bold") for title in ("file", *self._tasks, "")]]

    def add(self, name: str, outcome: Outcome) -> None:
        if isinstance(outcome, EarmarkError):
            _print_error(name, outcome)
            return
        leading: dict[Task | None, Row] = {}
        for task, row in _rows_by_task(outcome, self._spellings):
            # Where the task does not fit, as one instrument for a band, a later row says more.
            if task not in leading or _misfit(outcome, task):
                leading[task] = row
        if content := leading.pop(None, None):  # it takes the place of an answer that it silenced
            leading.setdefault(next((t for t in self._tasks if t not in leading), None), content)
        rows = [leading.get(task, Row("", "")) for task in [*self._tasks, None]]
        self._doubted |= any(row.confident is False for row in rows)
        answers = [_brief(_cut(row.text), row.confident) for row in rows]
        self._waiting.append([Text(_shown(name)), *answers])
        if self._widths or len(self._waiting) > _ROWS_MEASURED:
            self._print_waiting(least_width=_USUAL_ANSWER)
        for warning in outcome.warnings:
            self._notes[warning].append(name)

    def finish(self) -> None:
        if len(self._waiting) > 1:
            self._print_waiting(least_width=0)
        sys.stdout.flush()
        if self._doubted:
            print("? marks an answer that is not sure. --details says more.", file=sys.stderr)
        for warning, (first, *others) in self._notes.items():
            more = f" and {len(others)} more" if others else ""
            print(f"{_shown(first)}{more}: {warning}", file=sys.stderr)

    def _print_waiting(self, least_width: int) -> None:
        if not self._widths:
            _, *columns = zip(*self._waiting, strict=True)
            widest = [max(least_width, *(cell.cell_len for cell in own)) for own in columns]
            self._widths = [max(self._name_width, len("File")), *widest]
        for cells in self._waiting:
            line = Text("  ").join(
                Text(padded(cell.plain, width), cell.style)
                for cell, width in zip(cells, self._widths, strict=True)
            )
            line.rstrip()
            self._out.print(line, soft_wrap=True)
        self._waiting.clear()


def _rows_by_task(result: Result, spellings: Spellings) -> list[tuple[Task | None, Row]]:
    """Return a result's rows, as its owner spells labels. The row on its content has no task."""
    tasks = {row: task for task, own in result.answers().items() for row in TASKS[task].rows(own)}
    rows = [(tasks.get(row), row) for row in result.rows()]
    return [(task, _respelled(row, spellings.get(task, {}) if task else {})) for task, row in rows]


def _misfit(result: Result, task: Task | None) -> str | None:
    """Return why a task does not fit the sound, or None if it does."""
    answer = getattr(result, task) if task else None
    return None if getattr(answer, "in_scope", True) else getattr(answer, "doubt", None)


def _respelled(row: Row, names: Mapping[str, str]) -> Row:
    def spelled(text: str) -> str:
        return _SCORED_LABEL.sub(lambda label: names.get(label[0], label[0]), text)

    return row._replace(text=spelled(row.text), detail=spelled(row.detail))


def _cut(text: str) -> str:
    """Keep as many of a list's first items as fit a column."""
    while cell_len(text) > _WIDEST_ANSWER and "%, " in text:
        text = text.rpartition("%, ")[0] + "%"
    return text


def _brief(text: str, confident: bool | None) -> Text:
    return Text(f"{text} ?", "yellow") if confident is False else Text(text, _style(confident))


def _style(confident: bool | None) -> str:
    return {None: "", False: "bold", True: "bold green"}[confident]


def _lists_labels(annotation: object) -> bool:
    entry = get_args(annotation)[0] if get_origin(annotation) is list else None
    return isinstance(entry, type) and issubclass(entry, str | LabelScore)


def _shown(name: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", legible(name))


def _print_error(name: str, error: EarmarkError) -> None:
    print(f"{_shown(name)}: {error.code}: {error.detail}", file=sys.stderr)
