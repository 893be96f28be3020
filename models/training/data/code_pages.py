"""The legacy code pages in which spreadsheets save CSV, and how well a text fits each.

A file does not say which one it uses. Decoded with the wrong one, words come out malformed: they
mix alphabets, or hold symbols, rare ideographs or capitals in the middle.
"""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

_WESTERN = (
    *("àâæçéèêëîïôœùûüÿ", "áéíñóúü", "áàâãçéêíóôõú", "àèéìíòóùú", "àçèéíïòóúü"),
    *("äöüßé", "åäöéšž", "æøåé", "áðéíóúýþæöø", "äõöüšž"),
)
_CENTRAL = (
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    *("äöüßé", "çëéâîô"),
)
_CYRILLIC = (
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюя",
    "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя",
    "абвгдеёжзійклмнопрстуўфхцчшыьэюя",
    "абвгдђежзијклљмнњопрстћуфхцчџшѓѕќ",
)


def _span(first: int, last: int) -> str:
    return "".join(map(chr, range(first, last + 1)))


# For each code page, the letters beyond ASCII of each language that is written in it.
_ALPHABETS = {
    "windows-1252": _WESTERN,
    "windows-1250": _CENTRAL,
    "windows-1251": _CYRILLIC,
    "windows-1253": (_span(0x3B1, 0x3CE) + "άέήίΐ",),
    "windows-1254": ("âçğıîöşûüéi\u0307",),
    "windows-1255": (_span(0x5D0, 0x5EA),),
    "windows-1256": (_span(0x621, 0x652) + "پچژکگٹڈڑںھہے",),
    "windows-1257": ("äõöüšžé", "āčēģīķļņšūž", "ąčęėįšųūž"),
    "windows-1258": ("ăâđêôơưàáèéíóùú\u0300\u0301\u0303\u0309\u0323",),
    "cp874": (_span(0xE01, 0xE4E),),
    "cp850": _WESTERN,
    "cp437": _WESTERN,
    "cp852": _CENTRAL,
    "cp866": _CYRILLIC,
    "mac-roman": _WESTERN,
}
# For each double-byte code page, the codes of its everyday characters.
_EVERYDAY = {
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "gbk": ((0xA1A1, 0xA1BF), (0xA3A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp949": ((0xA1A1, 0xA1BF), (0xB0A1, 0xC8FE)),
    "cp950": ((0xA140, 0xA1A8), (0xA440, 0xC67E)),
}

CODE_PAGES = (*_ALPHABETS, *_EVERYDAY)
DOUBLE_BYTE = frozenset(_EVERYDAY)
RARE = frozenset(["cp850", "cp437", "cp852", "cp866", "mac-roman", "windows-1258"])
"""Those that are far less often met than the others, such as Excel's `CSV (MS-DOS)`."""

_PUNCTUATION = "’‘“”„«»–—…¡¿\xa0°ºª№€£©®™"
_INSIDE_WORDS = "’–—\xa0"
_APOSTROPHES = re.compile(rb"[A-Za-z\x92]+")
_WORD = re.compile(r"(?:[A-Za-z]|[^\x00-\x7f])+")
# Letters where their language does not put them: first, before the end, or before a vowel.
_MISPLACED = re.compile(
    r"^[ьыъςßğęńůě]|[ςךםןףץة]\w|\wį\w|[āēīūąęįųėń][aeiou]|ăo|[ŕĺ](?![b-z])",
)


def malformed_words(cells: Iterable[str], code_page: str) -> int:
    """Return how many words no language of the code page would write."""
    words = {word for cell in cells for word in _WORD.findall(cell) if not word.isascii()}
    well_formed = _everyday if code_page in _EVERYDAY else _spelled_in
    return sum(not well_formed(word, code_page) for word in words)


def _spelled_in(word: str, code_page: str) -> bool:
    parts = re.split(f"[{_INSIDE_WORDS}]", word.lstrip("‘“„«¡¿€£©").rstrip(_PUNCTUATION))
    return all(part.isascii() or _one_language(part, _ALPHABETS[code_page]) for part in parts)


def _one_language(word: str, alphabets: tuple[str, ...]) -> bool:
    lower = word.lower()
    beyond = {letter for letter in lower if not letter.isascii()}
    if not any(beyond <= set(alphabet) for alphabet in alphabets):
        return False
    if unicodedata.category(word[0]) == "Mn" or _MISPLACED.search(lower):
        return False
    if not word.isupper() and any(letter.isupper() and not letter.isascii() for letter in word[1:]):
        return False
    if any(a.islower() and b.isupper() and not a.isascii() for a, b in pairwise(word)):
        return False
    has_ascii = any(letter.isascii() for letter in word)
    if unicodedata.name(alphabets[0][0]).startswith("LATIN"):
        return has_ascii or len(word) < 3
    return not has_ascii


def _everyday(word: str, code_page: str) -> bool:
    # A lone ideograph beside Latin letters is an accented letter that swallowed its neighbour.
    if re.search(r"[A-Za-z][^A-Za-z](?![^A-Za-z])|(?<![^A-Za-z])[^A-Za-z][a-z]", word):
        return False
    # So is a curly apostrophe, as in 80’s.
    if _APOSTROPHES.fullmatch(word.encode(code_page, "replace")):
        return False
    codes = [letter.encode(code_page, "replace") for letter in word if not letter.isascii()]
    if code_page in ("gbk", "cp949") and any(code[-1] < 0xA1 for code in codes):
        return False
    return all(
        any(first <= int.from_bytes(code) <= last for first, last in _EVERYDAY[code_page])
        for code in codes
    )
