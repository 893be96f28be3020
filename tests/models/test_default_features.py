"""The default models' own features and estimators, against planted signals and scikit-learn."""

import numpy as np
import pytest
from scipy.signal import iirpeak, lfilter
from sklearn.datasets import make_blobs, make_circles
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from earmark.models.audio.clip import Clip
from earmark.models.classifiers.discriminant import ShrunkDiscriminant
from earmark.models.classifiers.perceptron import Perceptron
from earmark.models.features.groups import (
    FEATURE_GROUPS,
    describe_segments,
    patches_of,
    segments_of,
)
from earmark.models.features.spectral.log_mel import HOP, spectra_of
from earmark.models.features.timbre import harmonics, texture
from earmark.models.features.timbre.attack import note_attack
from earmark.models.recipes import make_recipe
from tests.sounds import melody, tone

RATE = 16_000
TIME = np.arange(10 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(0, 0.1, len(TIME))


def family(name, samples):
    return segments_of(Clip(samples, RATE))[0].values(name)


def note(pitch, gains, cents=0.0):
    phase = 2 * np.pi * np.cumsum(pitch * 2 ** (cents / 1200 * np.sin(2 * np.pi * 6 * TIME))) / RATE
    return sum(gain * np.sin(order * phase) for order, gain in enumerate(gains, 1))[: 2 * RATE]


@pytest.mark.parametrize(
    "samples",
    [
        melody(0.1, RATE),
        tone(7000, 1, RATE),
        np.eye(1, 5 * RATE, RATE)[0],
        np.concatenate([melody(1, RATE), np.zeros(25 * RATE), melody(1, RATE)]),
        np.sign(NOISE[:RATE]) + 5,
        np.zeros(RATE),
    ],
    ids=["shortest", "high tone", "click", "long pause", "offset", "nothing in the band"],
)
@pytest.mark.parametrize("cut", [patches_of, segments_of])
def test_every_family_is_finite(samples, cut):
    bag = describe_segments(cut(Clip(samples, RATE)), FEATURE_GROUPS)
    assert all(len(values) and np.isfinite(values).all() for values in bag.values())


@pytest.mark.parametrize("name", FEATURE_GROUPS)
def test_no_family_depends_on_gain(name):
    samples = melody(3, RATE)
    np.testing.assert_allclose(family(name, samples / 1024), family(name, samples), atol=1e-3)


@pytest.mark.parametrize("pitch", [65.4, 196.0, 440.0, 1318.5])
def test_pitch_and_harmonic_levels_are_the_planted_ones(pitch):
    gains = np.array([1, 0.3, 0.6, 0.1, 0.2])
    moments = harmonics.find_key_frames(note(pitch, gains), 3)
    assert moments.pitch[1] == pytest.approx(pitch, rel=0.005)
    levels = moments.peaks[1, 8, :5]
    np.testing.assert_allclose(levels - levels[0], np.log10(gains**2), atol=0.06)


def test_a_vibrato_is_followed():
    moments = harmonics.find_key_frames(note(440, [1, 0.5, 0.3], cents=40), 3)
    # A 64 ms frame smooths a 6 Hz wave a little.
    assert 1200 * np.log2(moments.pitch[1].max() / moments.pitch[1].min()) == pytest.approx(
        75, abs=8
    )


@pytest.mark.parametrize("frames", [15, 16])
def test_the_quick_median_and_lookup_are_numpys(frames):
    random = np.random.default_rng(0)
    levels, bins = random.normal(size=(3, frames, 448)), random.integers(-5, 460, (3, frames, 6))
    np.testing.assert_array_equal(harmonics._median(levels), np.median(levels, axis=1))
    slowly = np.take_along_axis(levels, bins.clip(0, 447), axis=-1)
    np.testing.assert_array_equal(harmonics._at(levels, bins), slowly)


def test_an_attack_is_found_before_its_moment():
    began = 40  # frames
    swelling = note(440, [1, 0.5, 0.3])[: RATE // 2] * (1 + TIME[: RATE // 2])
    samples = np.pad(swelling, (began * HOP, RATE // 2)).astype(np.float32)
    moments = harmonics.find_key_frames(samples, 2)
    ages = np.expm1(note_attack(samples, moments)[:, -1])
    # A 64 ms frame hears the note up to two frames before it is centred on it.
    assert moments.frames[0] - ages[0] == pytest.approx(began - 1, abs=1.01)
    assert ages[0] > 5


def test_a_pluck_is_at_its_peak_sooner_than_a_swell():
    def rise(seconds):
        samples = note(440, [1, 0.5, 0.3]) * np.minimum(TIME[: 2 * RATE] / seconds, 1)
        close_look = family("attack", samples * np.exp(-TIME[: 2 * RATE]))[0, -42:-2]
        return np.sinh(close_look.reshape(10, 4)[4, 0]) / 2  # bels under the peak, 12 ms in

    assert rise(0.002) > -0.1
    assert rise(0.15) < -1


@pytest.mark.parametrize("hertz", [270, 1100])
def test_a_resonance_shows_under_louder_notes(hertz):
    ringing = lfilter(*iirpeak(hertz, 8, RATE), NOISE)[: 3 * RATE]
    notes = np.concatenate([tone(pitch, 0.5, RATE) for pitch in (330, 392, 494, 587, 698, 831)])
    floor, peaks = np.split(family("resonance", notes + ringing / 10), [43])
    edges = np.geomspace(50, 6800, 43)
    assert floor[:42].argmax() == np.searchsorted(edges, hertz) - 1
    assert 300 < edges[peaks.argmax()] < 831


@pytest.mark.parametrize(("hertz", "band"), [(1, 1), (3.5, 3), (9, 5)])
def test_modulation_peaks_at_the_planted_rate(hertz, band):
    mel = spectra_of(Clip(NOISE * (1 + 0.8 * np.sin(2 * np.pi * hertz * TIME)), RATE)).mel
    strengths = texture.modulation_spectrum(mel).reshape(2, 8, 6)[0]
    assert strengths.mean(axis=1).argmax() == band


@pytest.mark.parametrize("tempo", [90, 115, 140])
def test_rhythm_finds_the_planted_tempo(tempo):
    profile = family("rhythm", NOISE * (0.02 + np.exp(-30 * (TIME % (60 / tempo)))))
    # An even pulse fits half its tempo just as well.
    classes = np.floor(10 * np.log(np.array([tempo, tempo / 2]) / 60) / np.log(200 / 60))
    assert profile[:10].argmax() in classes
    third, whole = profile[10:40].reshape(3, 10)[1, [1, 5]]  # similarity at shares of a beat
    assert third < 0.1 < 0.7 < whole


def test_chroma_hears_the_chord_and_not_the_key():
    def chord(root, steps):
        return family("chroma", sum(tone(root * 2 ** (step / 12), 3, RATE) for step in steps))[:6]

    major = chord(440, (0, 4, 7))
    assert np.abs(chord(440 * 2 ** (3 / 12), (0, 4, 7)) - major).max() < 0.25
    assert np.abs(chord(440, (0, 1, 2)) - major).max() > 0.8


def test_fusion_describes_every_patch_and_classic_every_second(network):
    clip = Clip(melody(12, RATE), RATE)
    fusion, classic = (make_recipe(f"instrument-{k}").extract(clip) for k in ("fusion", "classic"))
    assert {len(rows) for rows in fusion.values()} == {4}
    np.testing.assert_array_equal(classic["attack"], fusion["attack"][[0, 2]])


def test_the_discriminant_is_scikit_learns_when_barely_shrunk():
    x, y = make_blobs(600, 5, centers=3, cluster_std=6, random_state=0)
    ours = ShrunkDiscriminant(shrinkage=0).fit(x, y).decision_function(x)
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(x, y).decision_function(x)
    np.testing.assert_allclose(ours - ours[:, :1], theirs - theirs[:, :1], atol=0.05, rtol=0.01)


def test_the_perceptron_learns_a_curved_border_and_obeys_weights():
    x, y = make_circles(600, noise=0.05, factor=0.4, random_state=0)
    model = Perceptron(hidden=(32,), steps=400, input_dropout=0, rate=0.01)
    assert (model.fit(x[:400], y[:400]).predict(x[400:]) == y[400:]).mean() > 0.97
    assert (model.fit(x, y, 1.0 * y).predict(x) == 1).all()


def test_the_perceptrons_gradients_are_the_numerical_ones():
    random = np.random.default_rng(0)
    values = [random.normal(size=shape) for shape in [(3, 4), 4, (4, 2), 2]]
    x, wanted = random.normal(size=(5, 3)), np.eye(2)[[0, 1, 1, 0, 1]]

    def loss(first):
        scores = np.maximum(x @ first + values[1], 0) @ values[2] + values[3]
        return np.mean(np.logaddexp.reduce(scores, axis=1) - (wanted * scores).sum(axis=1))

    steps = 1e-6 * np.eye(12).reshape(12, 3, 4)
    numerical = [(loss(values[0] + step) - loss(values[0])) / 1e-6 for step in steps]
    gradients = Perceptron(input_dropout=0, dropout=0)._gradients(values, x, wanted, random)
    np.testing.assert_allclose(gradients[0].ravel(), numerical, atol=1e-4)
