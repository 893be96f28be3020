import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread
from pydantic import ValidationError

from earmark.models.audio.clip import Clip
from earmark.models.features.pursuit import gabor_atom
from earmark.models.names import FeatureName
from earmark.models.payloads import PAYLOADS, FeatureParameters, FeaturePayloads, extract_payloads
from earmark.models.payloads.embedding import EmbeddingPayload, NetworkOutput
from earmark.models.plots import draw_payloads, plot_payloads
from earmark.models.settings import AnalysisSettings
from tests import sounds

NAMES = [name for name in FeatureName if name is not FeatureName.EMBEDDING]
SCHEMA = FeatureParameters.model_json_schema()
FIELDS = SCHEMA["properties"]


def extract(clip, names=NAMES, **parameters):
    return extract_payloads(clip, names, FeatureParameters(**parameters), AnalysisSettings())


@pytest.fixture(scope="module")
def payloads():
    return extract(Clip(sounds.melody(2.1, decay=8), 44100, start=60), atoms=200)


def test_every_feature_has_a_builder_and_a_place_in_the_schema():
    assert set(PAYLOADS) == set(FeaturePayloads.model_fields) == set(FeatureName)


def test_absent_payloads_are_left_out_and_the_schema_stays_typed(payloads):
    assert FeaturePayloads().model_dump_json() == "{}"
    assert list(json.loads(payloads.model_dump_json())) == NAMES
    assert FeaturePayloads.model_validate_json(payloads.model_dump_json()) == payloads
    schema = FeaturePayloads.model_json_schema(mode="serialization")
    assert all("$ref" in field["anyOf"][0] for field in schema["properties"].values())
    assert "required" not in schema
    assert "prefixItems" not in json.dumps(schema)


def test_axes_fit_their_values(payloads):
    contrast, nmf, mpeg7 = payloads.spectral_contrast, payloads.nmf_basis, payloads.mpeg7
    assert np.shape(contrast.valley) == (len(contrast.times), len(contrast.band_edges) - 1)
    assert np.shape(payloads.mfcc.coefficients) == (len(payloads.mfcc.times), 13)
    assert np.shape(nmf.bases) == (len(nmf.times), 3, len(nmf.band_edges) - 1) == (4, 3, 56)
    assert np.shape(mpeg7.flatness) == (len(mpeg7.times), len(mpeg7.flatness_band_edges) - 1)
    assert np.shape(mpeg7.basis) == (8, len(mpeg7.envelope_band_edges) - 1)
    ridges = payloads.wavelet_ridges
    assert np.shape(ridges.attacks[0].scalogram) == (len(ridges.frequencies), len(ridges.offsets))


def test_times_are_seconds_in_the_file(payloads):
    for payload in (payloads.spectral_contrast, payloads.mfcc, payloads.mpeg7):
        assert payload.times[:2] == pytest.approx([60, 60 + payload.hop_seconds])
    assert payloads.nmf_basis.times == [60, 60.5, 61, 61.5]
    assert all(60 < atom.time < 62.1 for atom in payloads.matching_pursuit.atoms)
    for payload in (payloads.wavelet_ridges, payloads.dwt_energy):
        quarters = [4 * (attack.time - 60) for attack in payload.attacks]
        assert len(quarters) == 4
        np.testing.assert_allclose(quarters, np.round(quarters), atol=0.1)


def test_the_audio_can_be_rebuilt_from_the_payloads_atoms(payloads):
    book, rebuilt = payloads.matching_pursuit, np.zeros(round(2.1 * 44100))
    for atom in book.atoms:
        size = 2**atom.octave
        start = round((atom.time - book.start) * book.sample_rate) - size // 2
        shape = gabor_atom(atom.octave, round(atom.frequency * size / book.sample_rate), atom.phase)
        rebuilt[start : start + size] += np.sqrt(atom.energy) * shape
    samples = sounds.melody(2.1, decay=8)
    error = np.sum((samples - samples.mean() - rebuilt) ** 2)
    assert error == pytest.approx(book.atoms[-1].residual_energy, rel=1e-3)
    assert book.snr_db == pytest.approx(10 * np.log10(book.signal_energy / error), abs=0.01)


def test_white_noise_has_the_same_valley_in_the_top_band_as_in_the_next():
    noise = Clip(np.random.default_rng(0).standard_normal(88200), 44100)
    valley = np.mean(extract(noise, ["spectral_contrast"]).spectral_contrast.valley, axis=0)
    assert valley[5] == pytest.approx(valley[4], abs=0.15)


@pytest.mark.parametrize("name", FIELDS)
def test_every_parameter_is_bounded_and_changes_a_payload(name):
    field = FIELDS[name]
    with pytest.raises(ValidationError):
        FeatureParameters(**{name: field["maximum"] + 1 if "maximum" in field else "other"})
    if "$ref" in field:
        limits = SCHEMA["$defs"][field["$ref"].rpartition("/")[2]]["enum"]
    else:
        limits = [field["minimum"], field["maximum"]]
    feature = field["description"].split(":")[0].split(", ")
    clip, base = Clip(sounds.melody(0.6), 44100), {"atoms": 30, "pursuit_search": "maxima"}
    if name == "atoms":
        base = {"pursuit_residual": 0.1}
    low, high = (extract(clip, feature, **base | {name: limits[end]}) for end in (0, -1))
    assert all(getattr(low, own) != getattr(high, own) for own in feature)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["minimum", "maximum"])
def test_the_shortest_clip_is_described_and_drawn_at_the_parameters_limits(end, tmp_path):
    limits = {name: field[end] for name, field in FIELDS.items() if end in field}
    found = extract(Clip(sounds.tone(440, 0.1, 8000), 8000), **limits)
    assert found.wavelet_ridges.attacks[0].note == "A4"
    plot_payloads(found, tmp_path / "short.png")
    assert (tmp_path / "short.png").stat().st_size > 10_000


def test_each_payload_gets_its_own_panel(payloads, tmp_path):
    output = NetworkOutput(
        tags=[f"tag {n}" for n in range(50)], taggram=[np.linspace(0, 1, 50)], penultimate=[[0]]
    )
    embedding = EmbeddingPayload(
        sample_rate=16000, patch_seconds=3, times=[0], msd=output, mtt=output
    )
    panels = draw_payloads(payloads.model_copy(update={"embedding": embedding})).subfigs
    assert len(panels) == 8
    assert panels[-1].axes[0].get_yticklabels()[-1].get_text() == "tag 49"
    assert len(panels[3].axes[0].collections[0].get_paths()) == 200
    plot_payloads(FeaturePayloads(mfcc=payloads.mfcc), tmp_path / "no-suffix")
    assert imread(tmp_path / "no-suffix", "png").shape[:2] == (280, 1100)
    with pytest.raises(ValueError, match="no payload"):
        draw_payloads(FeaturePayloads())


@pytest.mark.parametrize(
    ("modules", "heavy"),
    [
        (["options", "results", "catalog", "plots"], ["numba", "scipy", "av"]),
        (["analysis", "features.contrast", "features.mpeg7", "features.ridges"], ["numba"]),
        (["features.nmf_basis", "features.pursuit"], []),
    ],
)
def test_imports_stay_light(modules, heavy):
    code = f"import sys, earmark.models.{', earmark.models.'.join(modules)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not set(loaded) & {"sklearn", "scipy.signal", "scipy.stats", "matplotlib", *heavy}
