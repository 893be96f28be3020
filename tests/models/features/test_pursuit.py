import numpy as np
import pytest

from earmark.models.features.pursuit import Book, gabor_atom, matching_pursuit
from tests import sounds

SEARCHES = ["lazy", "exact", "maxima"]


def window(size):
    shape = np.exp(-25 * (np.arange(size) / size - 0.5) ** 2)
    return shape / np.linalg.norm(shape)


def brute_force(signal, atoms, octaves):
    """Project on the cosine and sine of every atom in turn, by least squares."""
    dictionary = []
    for octave in octaves:
        size = 2**octave
        for k in range(size // 2 + 1):
            angles = 2 * np.pi * k * np.arange(size) / size
            pair = window(size)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
            dictionary.append((octave, k, pair, np.linalg.pinv(pair, rcond=1e-6)))
    residual, picked = signal.astype(float), []
    for _ in range(atoms):
        best = (0,)
        for octave, k, pair, inverse in dictionary:
            for start in range(0, len(signal) - len(pair) + 1, len(pair) // 4):
                part = pair @ (inverse @ residual[start : start + len(pair)])
                if part @ part > best[0]:
                    best = (part @ part, octave, start, k, part)
        residual[best[2] : best[2] + len(best[4])] -= best[4]
        picked.append(best[:4])
    return picked, residual


def plant(length, atoms):
    signal = np.zeros(length)
    for octave, start, k, phase, amplitude in atoms:
        size = 2**octave
        atom = window(size) * np.cos(2 * np.pi * k * np.arange(size) / size + phase)
        signal[start : start + size] += amplitude * atom / np.linalg.norm(atom)
    return signal


@pytest.mark.parametrize("options", [{"search": "exact"}, {"search": "maxima", "maxima": 1}])
def test_the_exact_search_picks_what_brute_force_picks(options):
    random = np.random.default_rng(0)
    signal = random.standard_normal(301) + 0.3 * random.standard_normal(301).cumsum()
    expected, residual = brute_force(signal, 25, range(4, 9))
    book = matching_pursuit(signal, atoms=25, octaves=(4, 8), **options)
    found = zip(book.octave, book.start, book.frequency_bin, strict=True)
    assert list(found) == [atom[1:] for atom in expected]
    np.testing.assert_allclose(book.energy, [atom[0] for atom in expected], rtol=1e-4)
    np.testing.assert_allclose(book.residual, residual, atol=1e-4)


@pytest.mark.parametrize("octave", range(4, 15))
def test_every_octaves_transform_finds_the_bin_that_a_library_fft_finds(octave):
    size, random = 2**octave, np.random.default_rng(octave)
    for _ in range(20):
        signal = random.standard_normal(size)
        spectrum = np.fft.rfft(signal * window(size))
        overlap = np.fft.fft(window(size) ** 2).real[2 * np.arange(len(spectrum)) % size]
        energy = 2 * spectrum.real**2 / (1 + overlap)
        energy[1:-1] += 2 * spectrum.imag[1:-1] ** 2 / (1 - overlap[1:-1])
        book = matching_pursuit(signal, atoms=1, octaves=(octave, octave))
        assert book.frequency_bin[0] == energy.argmax()
        assert book.inner_product[0] == pytest.approx(spectrum[energy.argmax()], rel=1e-4)


@pytest.mark.parametrize("octave", [8, 11, 14])
def test_the_stronger_of_two_nearly_equal_tones_is_found_wherever_it_lies(octave):
    size, random = 2**octave, np.random.default_rng(octave)
    for _ in range(50):
        weaker = random.integers(8, size // 4 - 8)
        weaker, stronger = random.permutation([weaker, random.integers(size // 4, size // 2 - 8)])
        signal = plant(size, [(octave, 0, weaker, 0.3, 0.995), (octave, 0, stronger, 1.1, 1)])
        book = matching_pursuit(signal, atoms=1, octaves=(octave, octave))
        assert book.frequency_bin[0] == stronger


@pytest.mark.parametrize("search", SEARCHES)
def test_planted_atoms_are_recovered(search):
    atoms = [
        (14, 4096, 300, 0.5, 6.0),
        (11, 10240, 700, -2.0, 5.0),
        (8, 30016, 1, 1.0, 4.0),
        (6, 35008, 32, 0.0, 3.0),
        (4, 39000, 3, 3.0, 2.0),
        (9, 36096, 0, 0.0, 1.0),
    ]
    book = matching_pursuit(plant(40_000, atoms), atoms=6, search=search)
    octave, start, k, phase, amplitude = np.array(atoms).T
    assert book.octave.tolist() == octave.tolist()
    np.testing.assert_allclose(book.time, (start + 2**octave / 2) / 44100)
    np.testing.assert_allclose(book.frequency, k * 44100 / 2**octave)
    np.testing.assert_allclose(book.phase, phase, atol=1e-3)
    np.testing.assert_allclose(book.energy, amplitude**2, rtol=1e-3)
    assert book.snr_db > 60


@pytest.mark.parametrize("search", SEARCHES)
def test_energy_is_conserved_and_the_book_resynthesises_the_signal(search):
    signal = sounds.melody(0.7) + 0.05
    book = matching_pursuit(signal, atoms=150, search=search)
    left = np.sum(book.residual.astype(float) ** 2)
    assert book.energy.sum() + left == pytest.approx(np.sum(signal.astype(float) ** 2), rel=1e-5)
    assert book.residual_energy[-1] == pytest.approx(left, rel=1e-3)
    np.testing.assert_allclose(book.resynthesise() + book.residual, signal, atol=1e-5)


@pytest.mark.parametrize("search", SEARCHES)
def test_it_stops_at_the_first_atom_that_reaches_the_residual(search):
    book = matching_pursuit(sounds.melody(0.5), atoms=5000, residual=0.1, search=search)
    assert book.residual_energy[-1] <= 0.1 * book.signal_energy < book.residual_energy[-2]


@pytest.mark.parametrize("search", SEARCHES)
def test_it_stops_when_nothing_is_left(search):
    assert len(matching_pursuit(plant(2000, [(8, 640, 20, 1, 1)]), search=search)) == 1
    silent = matching_pursuit(np.zeros(2000), search=search)
    assert (len(silent), silent.snr_db, silent.rock_like()) == (0, 0, False)
    assert len(silent.profile()) == len(matching_pursuit(sounds.tone(), atoms=3).profile())


@pytest.mark.parametrize("search", ["lazy", "maxima"])
def test_the_fast_searches_are_within_a_third_of_a_decibel_on_music(real_data, search):
    soundfile = pytest.importorskip("soundfile")
    signal = soundfile.read(real_data / "reference" / "excerpt-44k.flac", frames=88200)[0]
    exact, fast = (
        matching_pursuit(signal, atoms=600, octaves=(6, 14), search=name).snr_db
        for name in ("exact", search)
    )
    assert fast > exact - 0.3


def test_gg_is_the_atoms_inner_product_with_its_conjugate():
    book = matching_pursuit(plant(256, [(8, 0, 1, 0.7, 1)]), atoms=1)
    atom = window(256) * np.exp(2j * np.pi * np.arange(256) / 256)
    assert book.gg[0] == pytest.approx(np.sum(atom * atom))
    assert book.gg[0].real == pytest.approx(np.exp(-((4 * np.pi) ** 2) * 0.01 / 2), abs=1e-4)
    assert np.linalg.norm(gabor_atom(8, 1, 0.7)) == pytest.approx(1)


def test_the_five_features_follow_their_definitions():
    book = Book(
        sample_rate=1024,
        signal_energy=400.0,  # over 100 samples: an RMS of 2
        octave=np.array([6, 10]),
        start=np.array([0, 0]),
        frequency_bin=np.array([0, 300]),
        inner_product=np.array([1 + 0j, 1 + 8j]),
        energy=np.array([100.0, 40.0]),
        residual=np.zeros(100, np.float32),
    )
    np.testing.assert_allclose(book.features(), [2, 8, 2, 0.5, 10], atol=1e-5)


def test_the_rule_parts_sustained_tones_from_tones_with_clicks():
    tones = sum(sounds.tone(hertz, 3) for hertz in (220, 330, 550, 770, 990))
    clicks = np.zeros_like(tones)
    clicks[2000::3000] = 25
    assert not matching_pursuit(tones, atoms=80).rock_like()
    assert matching_pursuit(tones + clicks, atoms=80).rock_like()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"octaves": (3, 14)}, "within 4 to 14"),
        ({"octaves": (9, 8)}, "within 4 to 14"),
        ({"octaves": (12, 14)}, "needs 4096 samples"),
        ({"atoms": 0}, "1 or more"),
        ({"search": "quick"}, "'quick'"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        matching_pursuit(np.ones(1000), **options)
