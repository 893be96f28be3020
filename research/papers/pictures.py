"""The pictures on the methods' pages."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from earmark.models.audio.recording import Recording
from earmark.models.classifiers.fisher import LinearDiscriminant
from earmark.models.names import FeatureName
from earmark.models.payloads import FeatureParameters, extract_payloads
from earmark.models.plots import draw_payloads
from earmark.models.recipes import make_recipe
from earmark.models.settings import AnalysisSettings
from research.papers.corpus import Corpus
from research.papers.protocols import labels_of
from research.papers.pursuit import SIX_GENRES

_SUBJECTS = {
    "spectral-contrast": (FeatureName.SPECTRAL_CONTRAST, "jazz.ogg"),
    "nmf-bases": (FeatureName.NMF_BASIS, "jazz.ogg"),
    "matching-pursuit": (FeatureName.MATCHING_PURSUIT, "jazz.ogg"),
    "wavelet-ridges": (FeatureName.WAVELET_RIDGES, "solo-trumpet.ogg"),
    "nmf-classifier": (FeatureName.MPEG7, "solo-trumpet.ogg"),
}


def draw(name: str, corpus: Corpus, folder: Path) -> None:
    """Save the named page's pictures in `folder`."""
    feature, sample = _SUBJECTS[name]
    clip = Recording(corpus.folder / "samples" / sample).read(0, 10)
    payloads = extract_payloads(clip, [feature], FeatureParameters(), AnalysisSettings())
    folder.mkdir(parents=True, exist_ok=True)
    _save(draw_payloads(payloads), folder / f"{name}.png")
    if feature is FeatureName.MATCHING_PURSUIT:
        _save(_discriminant_scatter(corpus), folder / f"{name}-scatter.png")


def _discriminant_scatter(corpus: Corpus) -> Figure:
    examples = [example for example in corpus.gtzan if example.label in SIX_GENRES]
    data = corpus.describe(make_recipe("genre-pursuit"), examples)
    features, labels = np.array([bag["features"][0] for bag in data.bags]), labels_of(data)
    scores = LinearDiscriminant(ridge=1e-6).fit(features, labels).transform(features)
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for genre, marker in zip(SIX_GENRES, "os^vDx", strict=True):
        own = scores[labels == genre]
        axes.scatter(own[:, 0], own[:, 1], 14, marker=marker, label=genre)
    axes.set(xlabel="Discriminant function 1", ylabel="Discriminant function 2")
    axes.legend()
    return figure


def _save(figure: Figure, path: Path) -> None:
    """A palette makes the file a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=80)
    Image.open(buffer).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )
