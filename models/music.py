"""Tempo and key as plain functions of samples. They need no pretrained network."""

from typing import Any, Literal

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from earmark.models.analysis import analyse
from earmark.models.audio.sources import as_file
from earmark.models.names import Task
from earmark.models.options import ClassifyOptions, checked
from earmark.models.results import KeyAnswer, TempoAnswer


def estimate_tempo(
    samples: ArrayLike,
    sample_rate: int,
    *,
    bpm_range: tuple[float, float] | str | None = None,
    listen: Literal["auto", "whole"] = "auto",
    model: str | None = None,
) -> TempoAnswer:
    """Estimate the beat that one would tap, as `classify(tasks="tempo")` does.

    1. The onsets and the timbre of every 10 s are autocorrelated (Foote and Uchihashi 2001, "The
       beat spectrum").
    2. The twelve most salient tempi are described by their multiples in lag and in frequency
       (Peeters 2007, "Template-based estimation of time-varying tempo").
    3. A small neural network picks one of them, or none.
    4. Its period is fitted to all its multiples within 8 s, and folded into `bpm_range`.

    Args:
        samples: Shaped (samples,), (samples, channels) or (channels, samples), at any gain.
        sample_rate: In Hz.
        bpm_range: The slowest and the fastest tempo to answer, as `(70, 140)` or `"70-140"`.
        listen: `auto` hears a long track until the answer is settled, and `whole` hears all of it.
        model: The name of a tempo model. Default: the shipped one.

    Returns:
        `bpm`, `alternative_bpm`, `confidence`, `confident` and `doubt`.

    Raises:
        EarmarkError: The samples are silent or too short, or a parameter cannot be used.

    Example:
        >>> import numpy as np
        >>> clicks = (np.arange(10 * 22_050) % 11_025 < 20).astype(float)  # two a second
        >>> tempo = estimate_tempo(clicks, 22_050)
        >>> round(tempo.bpm), tempo.confident
        (120, True)
        >>> round(estimate_tempo(clicks, 22_050, bpm_range=(50, 100)).bpm)
        60
    """
    options = {"bpm_range": bpm_range, "listen": listen, "tempo_model": model}
    answer: TempoAnswer = _answer(Task.TEMPO, samples, sample_rate, options)
    return answer


def estimate_key(
    samples: ArrayLike,
    sample_rate: int,
    *,
    listen: Literal["auto", "whole"] = "auto",
    model: str | None = None,
) -> KeyAnswer:
    """Estimate the major or minor key, as `classify(tasks="key")` does.

    1. Spectral peaks are gathered into the semitones of the recording's own tuning (Gómez 2006,
       "Tonal description of polyphonic audio for music content processing").
    2. Notes, triads, bass notes and steps between chords are averaged over all that is heard.
    3. A small neural network scores those profiles from each of the twelve tonics.

    Args:
        samples: Shaped (samples,), (samples, channels) or (channels, samples), at any gain.
        sample_rate: In Hz.
        listen: `auto` hears a long track until the answer is settled, and `whole` hears all of it.
        model: The name of a key model. Default: the shipped one.

    Returns:
        `name`, `label`, `camelot`, `open_key`, `confidence`, `confident` and `doubt`.

    Raises:
        EarmarkError: The samples are silent or too short, or a parameter cannot be used.

    Example:
        >>> import numpy as np
        >>> time = np.arange(22_050) / 22_050
        >>> def chord(*notes):  # MIDI numbers
        ...     return sum(np.sin(2 * np.pi * 440 * 2 ** ((n - 69) / 12) * time) for n in notes)
        >>> home = chord(46, 58, 62, 65)
        >>> cadence = [home, chord(51, 58, 63, 67), chord(53, 57, 60, 65), home]
        >>> key = estimate_key(np.concatenate(cadence), 22_050)
        >>> key.name, key.camelot, key.open_key
        ('Bb major', '6B', '11d')
    """
    answer: KeyAnswer = _answer(
        Task.KEY, samples, sample_rate, {"listen": listen, "key_model": model}
    )
    return answer


def _answer(task: Task, samples: ArrayLike, sample_rate: int, options: dict[str, Any]) -> Any:
    asked = checked(ClassifyOptions, tasks=[task], **options)
    with as_file(samples, sample_rate) as path, threadpool_limits(1):
        return getattr(analyse(path, asked), task)
