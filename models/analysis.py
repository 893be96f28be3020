"""From an audio file and options to a result. The worker and every command call this."""

import os
from collections.abc import Callable, Sequence

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.audio.memory import keep_freed_memory
from earmark.models.audio.recording import Recording
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.extractors import extract_payloads
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.names import FeatureName, Task
from earmark.models.networks.install import network_installed
from earmark.models.options import ClassifyOptions, FeatureOptions, Options
from earmark.models.payloads import FeaturePayloads
from earmark.models.results import AudioInfo, Result, TimelineWindow
from earmark.models.settings import AnalysisSettings
from earmark.models.store.catalog import Catalog
from earmark.models.store.model import Model, load_cached
from earmark.models.tasks import _answers

FEATURE_SECONDS = 30.0
"""Payloads describe at most this much audio, which bounds their size and their cost."""

_NARROW_RATE = 14_000  # the models listen up to 7 kHz
_SHORTEST_CLIP = 0.1  # what the extractors need; shorter audio is padded with silence

Checkpoint = Callable[[str], object]


def analyse(
    path: str | os.PathLike[str],
    options: Options | None = None,
    *,
    settings: AnalysisSettings | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Classify an audio file or, given `FeatureOptions`, only extract its features.

    `checkpoint` is called with the name of each stage as it begins, and may raise to stop the
    analysis. Raises `EarmarkError` for unusable audio or options, and `OSError` for a file that
    cannot be read.
    """
    keep_freed_memory()
    options = options or ClassifyOptions()
    settings = settings or AnalysisSettings()
    begin = checkpoint or (lambda stage: None)
    warnings: list[str] = []
    models = _models(options, settings, warnings) if isinstance(options, ClassifyOptions) else {}

    begin("decode")
    recording = Recording(path, max_seconds=settings.max_audio_seconds)
    _check_length(recording, options, settings)
    windows = recording.excerpt(options.start, options.duration) if models else []
    if models and recording.sample_rate < _NARROW_RATE:
        warnings.append(
            f"The audio holds nothing above {recording.sample_rate / 2000:g} kHz, so the labels "
            "are less reliable than their confidence says."
        )
    analysed = sum(window.duration for window in windows)
    windows = [_padded(window) for window in windows]

    genre = instrument = timeline = None
    if isinstance(options, ClassifyOptions):
        if model := models.get(Task.GENRE):
            begin("genre")
            genre = _answers.genre(model, windows, options.top_k, warnings)
        if model := models.get(Task.INSTRUMENT):
            begin("instrument")
            instrument = _answers.instrument(model, windows, options.top_k)
        if options.timeline:
            timeline = _timeline(recording, options, models, begin)
            analysed = recording.span(options.start, options.duration)

    payloads = FeaturePayloads()
    if options.features:
        begin("features")
        clip = _feature_clip(recording, options, warnings)
        parameters = options if isinstance(options, FeatureOptions) else FeatureParameters()
        payloads = extract_payloads(_padded(clip), options.features, parameters, settings)
        analysed = max(analysed, clip.duration)

    return Result(
        audio=AudioInfo(
            duration=round(recording.duration, 3),
            analysed=round(analysed, 3),
            sample_rate=recording.sample_rate,
            channels=recording.channels,
            codec=recording.codec,
        ),
        genre=genre,
        instrument=instrument,
        features=payloads,
        timeline=timeline,
        warnings=list(dict.fromkeys([*recording.warnings, *warnings])),
    )


def warm_up(settings: AnalysisSettings | None = None) -> None:
    """Load the default models and compile every extractor, so that no request pays for it."""
    settings = settings or AnalysisSettings()
    installed = network_installed(settings)
    noise = np.random.default_rng(0).normal(scale=0.1, size=44100)
    clip, catalog = Clip(noise, 44100), Catalog(settings)
    for card in catalog.cards():
        if card.name == card.recipe and (installed or not card.needs_network):
            model = load_cached(catalog.folder(card.name), card.checksum, settings)
            _answers.verdict(model, [clip])
    names = [name for name in FeatureName if installed or name is not FeatureName.EMBEDDING]
    extract_payloads(clip, names, FeatureParameters(atoms=10), settings)


def _models(
    options: ClassifyOptions, settings: AnalysisSettings, warnings: list[str]
) -> dict[Task, Model]:
    catalog, models = Catalog(settings), {}
    for task in options.tasks:
        card = catalog.choose(task, options.model_for(task))
        models[task] = load_cached(catalog.folder(card.name), card.checksum, settings)
        if options.model_for(task) is None and not network_installed(settings):
            warnings.append(
                "The pretrained network is not installed, so the less accurate classic models "
                "answered. Run `earmark models pull`."
            )
    return models


def _check_length(recording: Recording, options: Options, settings: AnalysisSettings) -> None:
    least, span = settings.min_audio_seconds, recording.span(options.start, options.duration)
    if options.start >= recording.duration:
        raise EarmarkError(
            ErrorCode.INVALID_REQUEST,
            f"start is {options.start:g} s, but the audio ends at {recording.duration:.2f} s.",
        )
    if span < least - 1e-6:
        subject = (
            "audio" if span == recording.duration else "stretch that start and duration select"
        )
        raise EarmarkError(
            ErrorCode.AUDIO_TOO_SHORT,
            f"The {subject} lasts {span:.3f} s. Send at least {least:g} s.",
        )


def _padded(clip: Clip) -> Clip:
    missing = round(_SHORTEST_CLIP * clip.sample_rate) - len(clip.samples)
    if missing <= 0:
        return clip
    return Clip(np.pad(clip.samples, (0, missing)), clip.sample_rate, start=clip.start)


def _timeline(
    recording: Recording, options: ClassifyOptions, models: dict[Task, Model], begin: Checkpoint
) -> list[TimelineWindow]:
    timeline = []
    for window in recording.windows(options.start, options.duration):
        begin("timeline")
        heard: Sequence[Clip] = [] if window.silent else [_padded(window)]
        verdicts = {task: _answers.verdict(m, heard) for task, m in models.items() if heard}
        timeline.append(
            TimelineWindow(
                start=round(window.start, 3),
                end=round(window.start + window.duration, 3),
                genre=verdicts.get(Task.GENRE),
                instrument=verdicts.get(Task.INSTRUMENT),
            )
        )
    return timeline


def _feature_clip(recording: Recording, options: Options, warnings: list[str]) -> Clip:
    """Return the beginning of the stretch or, where that is silent, its first sound."""
    span = recording.span(options.start, options.duration)
    clip = recording.read(options.start, min(span, FEATURE_SECONDS))
    if clip.silent:
        sound = recording.excerpt(options.start, options.duration)[0]
        rest = sound.cut(max(0.0, sound.duration - FEATURE_SECONDS), FEATURE_SECONDS)
        clip = sound.cut(0, FEATURE_SECONDS) if rest.silent else rest
    if span > clip.duration + 0.5:
        warnings.append(
            f"Features describe the {clip.duration:.0f} s from {clip.start:.1f} s on. "
            "Set start for another stretch."
        )
    return clip
