"""No protocol lets a scored clip, or anything related to it, into training."""

from pathlib import Path

import pytest

from earmark.models.errors import EarmarkError
from earmark.models.names import SplitBy
from earmark.models.training.data.examples import Example
from earmark.models.training.extraction import Dataset
from earmark.models.training.splits import make_protocol


def described(examples, digests=None):
    digests = digests or [str(example.path) for example in examples]
    return Dataset(examples, [{} for _ in examples], digests, [])


def clips(source, label, count, **fields):
    return [
        Example(Path(f"{source}/{label}/{i}"), label, f"{source}{label}{i % 5}", source, **fields)
        for i in range(count)
    ]


def copies(examples):
    return [
        Example(e.path / "copy", e.label, split=e.split, synthetic=True, origin=e.path)
        for e in examples
    ]


def sides(data, by):
    for fitted, scored in make_protocol(data, by).folds:
        yield [data.examples[i] for i in fitted], [data.examples[i] for i in scored]


@pytest.mark.parametrize("by", [SplitBy.GROUP, SplitBy.RANDOM, SplitBy.SOURCE])
def test_each_real_clip_is_scored_once_and_its_copy_stays_out(by):
    real = [clip for source in "xy" for label in "ab" for clip in clips(source, label, 30)]
    seen = []
    for fitted, scored in sides(described(real + copies(real)), by):
        assert not {e.origin or e.path for e in fitted} & {e.path for e in scored}
        assert any(example.synthetic for example in fitted)
        if by is not SplitBy.RANDOM:
            assert not {e.group for e in fitted} & {e.group for e in scored}
        seen += [example.path for example in scored]
    assert sorted(seen) == sorted(example.path for example in real)


def test_identical_files_stay_together():
    real = clips("x", "a", 20) + clips("x", "b", 20)
    data = described(real, [str(index // 2) for index in range(40)])
    for fitted, scored in make_protocol(data, SplitBy.RANDOM).folds:
        assert not set(fitted // 2) & set(scored // 2)


def test_a_source_is_scored_only_on_labels_with_thirty_real_clips_elsewhere():
    real = clips("x", "a", 30) + clips("x", "b", 29) + clips("y", "a", 5) + clips("y", "b", 5)
    fonts = clips("free", "b", 50, synthetic=True) + clips(
        "taken", "b", 50, synthetic=True, borrows=("y",)
    )
    ((fitted, scored),) = sides(described(real + fonts), SplitBy.SOURCE)
    assert {(e.source, e.label) for e in scored} == {("y", "a")}
    assert {e.source for e in fitted} == {"x", "free"}


@pytest.mark.parametrize(
    ("by", "splits"), [(SplitBy.TRAIN, {"train"}), (SplitBy.TRAIN_VALID, {"train", "valid"})]
)
def test_a_listed_split_is_followed(by, splits):
    names = ("train", "valid", "test", "")
    real = [clip for name in names for label in "ab" for clip in clips(name, label, 3, split=name)]
    ((fitted, scored),) = sides(described(real + copies(real)), by)
    assert {e.split for e in fitted} == splits
    assert [(e.split, e.synthetic) for e in scored] == [("test", False)] * 6


def test_a_protocol_that_the_data_cannot_give_is_refused():
    with pytest.raises(EarmarkError, match="leave one source out"):
        make_protocol(described(clips("x", "a", 9) + clips("x", "b", 9)), SplitBy.SOURCE)
