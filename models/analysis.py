"""From an audio file and options to a result. The worker and every command call this."""

import logging
import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.memory import keep_freed_memory
from earmark.models.audio.recording import Recording
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.listening import heard, listen, padded, seconds_heard
from earmark.models.names import Task
from earmark.models.networks.install import missing_networks
from earmark.models.options import ClassifyOptions, FeatureOptions, Options
from earmark.models.payloads import PAYLOADS, FeatureParameters, FeaturePayloads, extract_payloads
from earmark.models.results import AudioInfo, Result, TimelineWindow
from earmark.models.settings import AnalysisSettings
from earmark.models.store.cards import ModelCard
from earmark.models.store.model import Model, load_cached
from earmark.models.tasks import TASKS
from earmark.models.tasks.base import Excerpt
from earmark.models.tasks.content import content_of

FEATURE_SECONDS = 30.0
"""Payloads describe at most this much audio, which bounds their size and their cost."""

_NARROW_RATE = 14_000  # the models listen up to 7 kHz

Checkpoint = Callable[[str], object]

_log = logging.getLogger(__name__)


def analyse(
    path: str | os.PathLike[str],
    options: Options | None = None,
    *,
    settings: AnalysisSettings | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Classify an audio file or, given `FeatureOptions`, only extract its features.

    This is `earmark.classify` without its conveniences: it takes a path only, and never downloads.

    Args:
        path: An audio or video file.
        options: `ClassifyOptions` or `FeatureOptions`. Default: genre and instrument.
        settings: Folders and limits. Default: the `EARMARK_*` variables.
        checkpoint: Called with the name of each stage as it begins; it may raise to stop.

    Raises:
        EarmarkError: The audio or the options cannot be used.
        OSError: The file cannot be read.
    """
    keep_freed_memory()
    options = options or ClassifyOptions()
    settings = settings or AnalysisSettings()
    begin = checkpoint or (lambda stage: None)
    warnings: list[str] = []
    tasks = list(dict.fromkeys(options.tasks)) if isinstance(options, ClassifyOptions) else []
    models = _models(options, settings, warnings)

    begin("decode")
    recording = Recording(path, max_seconds=settings.max_audio_seconds)
    _check_length(recording, options, settings)
    windows = recording.excerpt(options.start, options.duration) if tasks else []
    if tasks and recording.sample_rate < _NARROW_RATE:
        warnings.append(
            f"The audio holds nothing above {recording.sample_rate / 2000:g} kHz, so the labels "
            "are less reliable than their confidence says."
        )

    answers: dict[str, Any] = dict.fromkeys(Task)
    excerpts: dict[Task, Excerpt] = {}
    content, timeline, analysed = None, None, 0.0
    if isinstance(options, ClassifyOptions):
        first = Excerpt([padded(w) for w in windows], settings, options.top_k, warnings, options)
        excerpts = listen(recording, first, options, models, begin)
        for task, excerpt in excerpts.items():
            begin(task.value)
            answers[task] = TASKS[task].answer(excerpt, models.get(task))
        content = content_of(first, models.values())
        analysed = min(seconds_heard(excerpts.values()), recording.duration)
        if options.timeline:
            timeline = _timeline(recording, options, models, settings, begin)
            analysed = recording.span(options.start, options.duration)

    payloads = FeaturePayloads()
    if options.features:
        begin("features")
        clip = _feature_clip(recording, options, warnings)
        parameters = options if isinstance(options, FeatureOptions) else FeatureParameters()
        payloads = extract_payloads(padded(clip), options.features, parameters, settings)
        analysed = max(analysed, clip.duration)

    return Result(
        audio=AudioInfo(
            duration=round(recording.duration, 3),
            analysed=round(analysed, 3),
            sample_rate=recording.sample_rate,
            channels=recording.channels,
            codec=recording.codec,
            heard=[heard(task, excerpt) for task, excerpt in excerpts.items()],
        ),
        content=content,
        **answers,
        features=payloads,
        timeline=timeline,
        warnings=list(dict.fromkeys([*recording.warnings, *warnings])),
    )


def warm_up(settings: AnalysisSettings | None = None) -> None:
    """Load the shipped models and compile every extractor, so that no request pays for it.

    Only the default answers must work. Anything else that fails, such as a kernel that numba cannot
    compile on this machine, is logged, and fails only the requests that ask for it.
    """
    settings = settings or AnalysisSettings()
    clip = Clip(np.random.default_rng(0).normal(scale=0.1, size=44100), 44100)
    catalog, excerpt = Catalog(settings), Excerpt([clip], settings)

    def answer(card: ModelCard) -> None:
        TASKS[card.task].answer(excerpt, _loaded(card, catalog, settings))

    for card in catalog.chosen(ClassifyOptions()).values():
        answer(card)
    others: dict[str, Callable[[], object]] = {
        card.name: partial(answer, card)
        for card in catalog.cards()
        if card.name == card.recipe and not catalog.missing(card)
    }
    parameters = FeatureParameters(atoms=10)
    for name, kind in PAYLOADS.items():
        if not missing_networks(kind.networks, settings):
            others[name] = partial(kind.build, clip, parameters, settings)
    for title, work in others.items():
        try:
            work()
        except Exception:
            _log.warning("%s cannot run here; all else can.", title, exc_info=True)


def _loaded(card: ModelCard, catalog: Catalog, settings: AnalysisSettings) -> Model:
    return load_cached(catalog.folder(card.name), card.checksum, settings)


def _models(options: Options, settings: AnalysisSettings, warnings: list[str]) -> dict[Task, Model]:
    catalog = Catalog(settings)
    cards, missing, weaker = catalog.chosen(options), set(), []
    for task, card in cards.items():
        by_default = isinstance(options, ClassifyOptions) and options.model_for(task) is None
        if by_default and (lacking := catalog.missing(catalog.usual(task))):
            missing.update(lacking)
            weaker.append(card.name)
    if missing:
        warnings.append(
            f"Without the pretrained network {' and '.join(sorted(missing))}, the less accurate "
            f"{' and '.join(weaker)} answered. Run `earmark models pull`."
        )
    return {task: _loaded(card, catalog, settings) for task, card in cards.items()}


def _check_length(recording: Recording, options: Options, settings: AnalysisSettings) -> None:
    least, span = settings.min_audio_seconds, recording.span(options.start, options.duration)
    if options.start >= recording.duration:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"start is {options.start:g} s, but the audio ends at {recording.duration:.2f} s.",
        )
    if span < least - 1e-6:
        subject = (
            "audio" if span == recording.duration else "segment that start and duration select"
        )
        raise EarmarkError(
            ErrorCode.AUDIO_TOO_SHORT,
            f"The {subject} lasts {span:.3f} s. Send at least {least:g} s.",
        )


def _timeline(
    recording: Recording,
    options: ClassifyOptions,
    models: dict[Task, Model],
    settings: AnalysisSettings,
    begin: Checkpoint,
) -> list[TimelineWindow]:
    timeline, tasks = [], [task for task, definition in TASKS.items() if definition.in_timeline]
    for window in recording.windows(options.start, options.duration):
        begin("timeline")
        excerpt = Excerpt([padded(window)], settings, options=options)
        verdicts: dict[str, Any] = dict.fromkeys(tasks)
        for task in tasks:
            if task in options.tasks and not window.silent:
                verdicts[task] = TASKS[task].verdict(excerpt, models.get(task))
        start, end = round(window.start, 3), round(window.start + window.duration, 3)
        level: dict[str, Any] = {"level": round(window.level, 5)}
        timeline.append(TimelineWindow(start=start, end=end, **level, **verdicts))
    return timeline


def _feature_clip(recording: Recording, options: Options, warnings: list[str]) -> Clip:
    """Return the beginning of the segment or, where that is silent, its first sound."""
    span = recording.span(options.start, options.duration)
    clip = recording.read(options.start, min(span, FEATURE_SECONDS))
    if clip.silent:
        sound = recording.excerpt(options.start, options.duration)[0]
        rest = sound.cut(max(0.0, sound.duration - FEATURE_SECONDS), FEATURE_SECONDS)
        clip = sound.cut(0, FEATURE_SECONDS) if rest.silent else rest
    if span > clip.duration + 0.5:
        warnings.append(
            f"Features describe the {clip.duration:.0f} s from {clip.start:.1f} s on. "
            "Set start for another segment."
        )
    return clip
