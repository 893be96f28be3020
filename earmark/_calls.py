"""`earmark.classify` and `earmark.features`."""

from typing import Any

from threadpoolctl import threadpool_limits

from earmark.models.audio.sources import Source, as_file
from earmark.models.catalog import Catalog
from earmark.models.errors import EarmarkError, ErrorCode
from earmark.models.options import ClassifyOptions, FeatureOptions, Options, checked
from earmark.models.results import Result
from earmark.models.settings import AnalysisSettings


def classify(
    source: Source,
    *,
    sample_rate: int | None = None,
    server: str | None = None,
    api_key: str | None = None,
    **options: Any,
) -> Result:
    """Say which genre a recording is and which instruments play, or answer other `tasks`.

    A pretrained network that the models need is downloaded on first use, unless
    `EARMARK_AUTO_PULL` is false.

    Args:
        source: A path, the bytes of an audio file, a file opened in binary mode, or samples shaped
            (samples,), (samples, channels) or (channels, samples).
        sample_rate: In Hz. Samples need it, and nothing else takes it.
        server: The address of a service that analyses in place of this process. A full queue is
            waited for, and so is an outage of up to five minutes.
        api_key: The service's key. Default: `EARMARK_API_KEY`.
        **options: Any option of `POST /classify`: `tasks`, `genre_model` and its like, `top_k`,
            `start`, `duration`, `timeline` and `features`.

    Returns:
        The result, with one field for each task.

    Raises:
        EarmarkError: The audio or an option cannot be used. Its `code` says which.
        OSError: The file cannot be read.

    Example:
        >>> import earmark
        >>> import numpy as np
        >>> hiss = np.random.default_rng(0).normal(scale=0.1, size=5 * 16_000)
        >>> result = earmark.classify(hiss, sample_rate=16_000, tasks=["genre"])
        >>> result.content.label, result.genre.confident
        ('other', False)
    """
    return _analyse(source, sample_rate, checked(ClassifyOptions, **options), server, api_key)


def features(
    source: Source,
    *,
    sample_rate: int | None = None,
    server: str | None = None,
    api_key: str | None = None,
    **options: Any,
) -> Result:
    """Extract feature payloads from up to 30 s of a recording. No model runs.

    Args:
        source: As for `classify`.
        sample_rate: As for `classify`.
        server: As for `classify`.
        api_key: As for `classify`.
        **options: Any option of `POST /features`: `features`, `start`, `duration`, and the
            payloads' parameters, such as `atoms`.

    Returns:
        The result, whose `features` has one field for each payload.

    Example:
        >>> import earmark
        >>> import numpy as np
        >>> tone = np.sin(2 * np.pi * 440 * np.arange(16_000) / 16_000)
        >>> result = earmark.features(tone, sample_rate=16_000, features=["mfcc"])
        >>> len(result.features.mfcc.coefficients[0])
        13
    """
    return _analyse(source, sample_rate, checked(FeatureOptions, **options), server, api_key)


def _analyse(
    source: Source, sample_rate: int | None, options: Options, server: str | None, key: str | None
) -> Result:
    if server is not None:
        from earmark.app.client.service import open_service

        with open_service(server, key) as service, as_file(source, sample_rate) as path:
            return service.analyse(path, options)
    if key is not None:
        raise EarmarkError(ErrorCode.INVALID_REQUEST, "api_key goes with server.")

    from earmark.models.analysis import analyse  # a service's caller need not load the extractors

    settings = AnalysisSettings()
    with as_file(source, sample_rate) as path:
        Catalog(settings).fetch_networks(options)
        with threadpool_limits(1):  # as in a worker, so that the two agree to the last digit
            return analyse(path, options, settings=settings)
