"""The folds, labels and calibration behind `instrument-wide`."""

import numpy as np
import pytest

from earmark.models.audio.clip import Clip
from earmark.models.errors import EarmarkError
from research.shipped.corpus import Corpus
from research.shipped.instrument_wide import scored, weak_labels
from research.shipped.instrument_wide.audio import mixes, recordings
from research.shipped.instrument_wide.audio.sounds import Batch, Facts, describe_batches
from research.shipped.instrument_wide.calibration import calibrate_leads
from research.shipped.instrument_wide.data import gathered_clips
from research.synthesis.fonts import FONTS
from tests.sounds import melody, write


def test_a_font_is_left_out_with_the_sources_that_it_borrows_from(tmp_path):
    folds = {batch.name: batch.fold for batch in mixes.synthetic_batches([], [], tmp_path)}
    borrowed = [(font.name, source) for font in FONTS for source in font.borrows]
    assert borrowed
    assert all(folds[f"font-{font}"] == recordings.fold_of(source) for font, source in borrowed)
    assert recordings.fold_of("medley") == recordings.fold_of("medleydb")


def test_a_folds_synthetic_solos_hold_only_its_own_recordings(tmp_path):
    rows = ["path,label,group,source,kind"]
    for source, label in (("app-b", "harp"), ("app-c", "kazoo")):
        write(tmp_path / f"{source}.wav", melody(3.5, 16000), 16000)
        rows.append(f"{source}.wav,{label},{source}:1,{source},phrase")
    (tmp_path / "more.csv").write_text("\n".join(rows))
    clips = gathered_clips(Corpus(tmp_path, gathered=tmp_path))
    [batch] = [b for b in mixes.synthetic_batches(clips, [], tmp_path) if b.name == "solos-2"]
    made = {(facts.source, facts.lead, facts.fold, facts.real) for _, facts in batch.sounds()}
    assert made == {("app-c", "unlisted", 2, False)}


def test_missing_gathered_clips_are_explained(tmp_path):
    with pytest.raises(EarmarkError, match="--gathered"):
        gathered_clips(Corpus(tmp_path))


def test_a_batch_is_made_once_and_read_back_sound_by_sound(tmp_path):
    made = []

    def make(random):
        made.append(1)
        for count in (1, 3):
            yield (
                [Clip(np.resize([count, -count], 800), 16000)] * count,
                Facts("solo", parts=("a",)),
            )
        yield [Clip(np.zeros(800), 16000)], Facts("other")

    for _ in range(2):
        heard = describe_batches(
            [Batch("b", 1, make)],
            lambda clips: {"level": np.array([clip.level for clip in clips])},
            tmp_path,
            1,
        )
        assert [bag["level"].tolist() for bag, _ in heard] == [[1], [3, 3, 3]]
        assert {facts for _, facts in heard} == {Facts("solo", parts=("a",), fold=1)}
    assert made == [1]


def test_parts_imply_their_groups_and_a_section_leaves_its_members_open():
    targets = weak_labels.known_present(Facts("band", parts=("tuba", "strings", "electric_bass")))
    named = dict(zip(weak_labels.NAMES, targets, strict=True))
    assert {name for name, target in named.items() if target == 1} == {"bass", "brass", "strings"}
    assert {name for name, target in named.items() if np.isnan(target)} == {"cello", "violin"}


def test_each_kind_of_sound_gets_the_temperature_that_was_planted():
    random, sounds, labels = np.random.default_rng(0), [], ["flute", "oboe", "violin"]
    planted = {"note": 2.0, "solo": 0.5, "band": 4.0}
    for kind, temperature in planted.items():
        for index in range(600):
            logits = random.normal(0, 2, 3)
            lead = random.choice(labels, p=np.exp(logits) / np.exp(logits).sum())
            kinds = dict.fromkeys(("band", "note", "solo", "speech"), 0) | {kind: 1}
            scores = dict(zip(labels, logits * temperature, strict=True))
            facts = Facts(kind, str(lead), recording=f"{kind}{index}", real=True)
            sounds.append(scored.Scored(facts, scores, kinds))
    calibration = calibrate_leads(sounds)
    assert calibration.kind_temperatures == pytest.approx(planted, rel=0.2)
    answers = [sound.answer(calibration) for sound in sounds if sound.facts.kind != "band"]
    assert np.mean([a.right for a in answers if a.confidence >= calibration.threshold]) >= 0.9


def test_one_recording_cannot_fill_a_set():
    facts = [Facts("solo", "cello", recording=name, real=True) for name in "a" * 50 + "b"]
    members = scored.members([scored.Scored(f, {"cello": 0}, {}) for f in facts], "phrases")
    assert [sound.facts.recording for sound in members] == ["a", "a", "a", "b"]
