"""Matching artists' names."""

import pytest

from earmark.models.labels.artists import artist_groups, artist_key


@pytest.mark.parametrize(
    "names",
    [
        ("Beyoncé", "BEYONCE", "Beyonce\u0301 feat. Jay-Z", "Beyoncé (ft. Jay Z)", "Beyonce; Sia"),
        ("The Beatles", "Beatles", "Beatles, The", " the  beatles "),
        ("Simon & Garfunkel", "Simon and Garfunkel", "Simon + Garfunkel"),
        ("Guns N' Roses", "Guns 'n' Roses", "Guns and Roses"),
        ("B.B. King", "BB King", "B. B. King"),
        ("Miles Davis", "The Miles Davis Quintet", "Miles Davis & His Orchestra"),
        ("Røyksopp", "Röyksopp", "Royksopp"),
        ("AC/DC", "AC-DC", "ACDC"),
        ("아이유", "아이유 Feat. 오혁"),
        ("!!!", " !!!"),
    ],
)
def test_spellings_of_one_artist_share_a_key(names):
    (key,) = set(map(artist_key, names))
    assert key


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Kronos", "Kronos Quartet"),
        ("Earth", "Earth, Wind & Fire"),
        ("Little", "Little Feat"),
        ("The The", "The Band"),
        ("バンド", "ハント"),
        ("Чайф", "Чаиф"),
    ],
)
def test_other_artists_keep_their_own(one, other):
    assert artist_key(one) != artist_key(other)


@pytest.mark.parametrize("name", ["", " ", "Various Artists", "V.A.", "[unknown]", "???"])
def test_a_placeholder_names_nobody(name):
    assert (artist_key(name), artist_groups([name, "Abba"])[name]) == ("", "")


def test_a_collaboration_joins_its_artists_in_any_order():
    names = ["Santana", "Rob Thomas", "Abba", "Santana feat. Rob Thomas", "Rob Thomas, Jewel"]
    groups = artist_groups(names)
    assert groups == artist_groups(reversed(names))
    assert [name for name in names if groups[name] != groups["Santana"]] == ["Abba"]
