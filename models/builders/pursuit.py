"""The payload `matching_pursuit`."""

import numpy as np

from earmark.models.audio.clip import Clip
from earmark.models.builders.rounding import rounded, significant
from earmark.models.feature_parameters import FeatureParameters
from earmark.models.features.pursuit import SAMPLE_RATE, matching_pursuit
from earmark.models.features.pursuit.book import FEATURE_NAMES
from earmark.models.payloads.pursuit import GaborAtom, MatchingPursuitPayload, PursuitStatistics


def pursuit_payload(clip: Clip, parameters: FeatureParameters) -> MatchingPursuitPayload:
    """Return the book of the whole clip, at its own level so that it can be resynthesised."""
    samples = clip.at(SAMPLE_RATE)
    shortest = 2**parameters.pursuit_min_octave
    book = matching_pursuit(
        np.pad(samples - samples.mean(), (0, max(0, shortest - len(samples)))),
        atoms=parameters.atoms,
        residual=parameters.pursuit_residual,
        octaves=(parameters.pursuit_min_octave, parameters.pursuit_max_octave),
        search=parameters.pursuit_search.value,
        maxima=parameters.pursuit_maxima,
    )
    overlaps = book.gg
    columns = {
        "octave": book.octave.tolist(),
        "time": rounded(clip.start + book.time, 7),
        "frequency": rounded(book.frequency, 4),
        "inner_real": significant(book.inner_product.real),
        "inner_imag": significant(book.inner_product.imag),
        "phase": rounded(book.phase, 5),
        "real_gg": rounded(overlaps.real, 6),
        "imag_gg": rounded(overlaps.imag, 6),
        "energy": significant(book.energy),
        "residual_energy": significant(book.residual_energy),
    }
    statistics = zip(FEATURE_NAMES, significant(book.features()), strict=True)
    atoms = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return MatchingPursuitPayload(
        sample_rate=SAMPLE_RATE,
        search=parameters.pursuit_search.value,
        maxima=parameters.pursuit_maxima if parameters.pursuit_search.value == "maxima" else None,
        min_octave=parameters.pursuit_min_octave,
        max_octave=parameters.pursuit_max_octave,
        stop_residual=parameters.pursuit_residual,
        start=clip.start,
        duration=clip.duration,
        signal_energy=book.signal_energy,
        snr_db=round(book.snr_db, 3),
        statistics=PursuitStatistics(**dict(statistics)),
        rock_like=book.rock_like(),
        atoms=[GaborAtom(**atom) for atom in atoms],
    )
