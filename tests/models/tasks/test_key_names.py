"""The notations of keys."""

import pytest

from earmark.models.labels.keys import (
    KEYS,
    NOTATIONS,
    key_name,
    key_tag,
    keys_mix,
    open_key,
    parse_key,
)
from earmark.models.tasks.key import KeyAnswer

# The circle of fifths from C major and A minor.
MAJORS = ["C", "G", "D", "A", "E", "B", "F#", "Db", "Ab", "Eb", "Bb", "F"]
MINORS = ["A", "E", "B", "F#", "C#", "G#", "Eb", "Bb", "F", "C", "G", "D"]


def test_names_and_open_keys_follow_the_circle_of_fifths():
    circle = {f"{tonic} major": f"{hour}d" for hour, tonic in enumerate(MAJORS, 1)}
    circle |= {f"{tonic} minor": f"{hour}m" for hour, tonic in enumerate(MINORS, 1)}
    assert {key_name(key): open_key(key) for key in KEYS} == circle


@pytest.mark.parametrize("notation", NOTATIONS)
def test_every_tag_is_read_back_and_fits_id3(notation):
    tags = [key_tag(key, notation) for key in KEYS]
    assert tuple(map(parse_key, tags)) == KEYS
    assert max(map(len, tags)) <= 3


@pytest.mark.parametrize(
    ("text", "key"),
    [("G♭ Major", "F# major"), ("Cb", "B major"), ("bm", "B minor"), ("AM", "A major"),
     (" 08a ", "A minor"), ("Ebmin", "D# minor"), ("13A", None), ("H", None), ("", None)],
)  # fmt: skip
def test_other_programs_spellings_are_read(text, key):
    assert parse_key(text) == key


def test_a_key_mixes_with_itself_its_relative_and_its_neighbours():
    mixing = {key_name(key) for key in KEYS if keys_mix("F major", key)}
    assert mixing == {"F major", "D minor", "C major", "Bb major"}


def test_a_stored_answer_gets_the_notations_that_it_lacks():
    stored = {"label": "A# major", "camelot": "6B", "confidence": 0.9, "confident": True}
    answer = KeyAnswer.model_validate(stored | {"model": "key-classic", "model_version": "0"})
    assert (answer.name, answer.open_key) == ("Bb major", "11d")
