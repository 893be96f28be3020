"""The extractors' CPU time against their peers: `python -m benchmarks.extractors --data DATA`."""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import librosa
import numpy as np
import pywt
import scipy.fft
from sklearn.decomposition import NMF
from sklearn.exceptions import ConvergenceWarning

from benchmarks.timing import Comparison, compare
from earmark.models.arrays import Array
from earmark.models.audio.recording import Recording
from earmark.models.features import contrast, nmf_basis
from earmark.models.features.onsets import attack_start
from earmark.models.features.pursuit import matching_pursuit
from earmark.models.features.pursuit.dictionary import gabor_window
from earmark.models.features.pursuit.search import Search
from earmark.models.features.scalogram import OMEGA, scale_frequencies, scalogram
from earmark.models.features.spectral.spectra import split_frames


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    work: str
    peer: str
    times: Comparison
    result: str = ""

    def __str__(self) -> str:
        ours, peer = (f"{1000 * seconds:.1f} ms" for seconds in (self.times.ours, self.times.peer))
        result = self.result or f"{self.times.ratio:.1f}× faster"
        return f"| {self.work} | {ours} | {self.peer} | {peer} | {result} |"


def measure(data: Path, *, repeats: int = 7) -> Iterator[Row]:
    """Yield the four rows."""
    excerpt = Recording(data / "reference" / "excerpt-44k.flac").read().at(44_100)
    song = Recording(data / "samples" / "folk-song.ogg").read(0, 30).at(16_000)
    note = Recording(data / "samples" / "solo-trumpet.ogg").read().at(44_100)
    yield _pursuit(excerpt, repeats)
    yield _nmf(song, repeats)
    yield _contrast(song, repeats)
    yield _scalogram(note[attack_start(note, 44_100) :][:2048], repeats)


def _pursuit(samples: Array, repeats: int) -> Row:
    # Windowed beforehand, so that the floor is the transforms alone.
    frames = [
        split_frames(samples, length=2**j, hop=2**j // 4) * gabor_window(j).astype(np.float32)
        for j in range(6, 15)
    ]

    def floor() -> None:
        for octave in frames:
            scipy.fft.rfft(octave)

    def snr(search: Search = "lazy") -> float:
        return matching_pursuit(samples, atoms=3000, octaves=(6, 14), search=search).snr_db

    times = compare(snr, floor, repeats=repeats)
    return Row(
        "Matching pursuit, 3,000 atoms of 10 s",
        "the floor: one `rfft` of every frame",
        times,
        f"{1 / times.ratio:.1f} floors; SNR {snr():.2f} dB, exact search {snr('exact'):.2f} dB",
    )


def _nmf(samples: Array, repeats: int) -> Row:
    windows = nmf_basis.timbre_windows(nmf_basis.band_spectrogram(samples))
    iterations = nmf_basis.ITERATIONS

    def peer() -> None:
        model = NMF(3, init="custom", solver="mu", beta_loss=1, max_iter=iterations, tol=0)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            for window, w, h in zip(windows, *nmf_basis.first_guess(windows, 3), strict=True):
                model.fit_transform(window, W=w, H=h)

    times = compare(lambda: nmf_basis.nmf_bases(windows), peer, repeats=repeats)
    return Row(f"NMF bases of 30 s, {iterations} iterations", "scikit-learn `NMF` by window", times)


def _contrast(samples: Array, repeats: int) -> Row:
    def peer() -> object:
        return librosa.feature.spectral_contrast(
            y=samples, sr=16_000, n_fft=3200, hop_length=1600, n_bands=5, center=False
        )

    times = compare(lambda: contrast.spectral_contrast(samples), peer, repeats=3 * repeats)
    return Row("Spectral contrast of 30 s", "librosa", times)


def _scalogram(frame: Array, repeats: int) -> Row:
    scales = OMEGA / (2 * np.pi * scale_frequencies(1))
    wavelet = f"cmor2-{OMEGA / (2 * np.pi)}"

    def peer() -> object:
        return np.abs(pywt.cwt(frame, scales, wavelet, method="fft")[0]) ** 2

    times = compare(lambda: scalogram(frame), peer, repeats=repeats)
    return Row("Scalogram of 2,048 samples, 120 scales", '`pywt.cwt(method="fft")`', times)


def main() -> None:
    """Print the table as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of real audio")
    parser.add_argument("--repeats", type=int, default=7, help="turns for each side")
    arguments = parser.parse_args()
    if not (arguments.data / "reference").is_dir() or arguments.repeats < 1:
        parser.error("--data needs the folders reference and samples, and --repeats is 1 or more")
    print("| Work | Earmark | Peer | Its time | Median ratio |\n|---|---|---|---|---|")
    for row in measure(arguments.data, repeats=arguments.repeats):
        print(row, flush=True)


if __name__ == "__main__":
    main()
