"""Guesses the code page (the 8-bit or East Asian encoding) of a text that is not UTF-8.

Every page gives *some* letter for nearly every byte, so a wrong guess garbles names in silence. A
page is therefore chosen only if it yields names that we expect, or if it alone spells the words as
its languages could.
"""

import re
from collections.abc import Iterable

from ctbn_explorer.io.spelling import fold

# Python's name for each encoding, and the name that users are shown.
PAGES = {
    "utf-8": "Unicode",
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "cp936": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac_roman": "old Mac",
}

# A Western word takes all its accented letters from one of these.
_WESTERN_ALPHABETS = (
    "àâçéèêëîïôùûüœ",  # French
    "äöüßé",  # German
    "áéíóúüñ",  # Spanish
    "áâãàçéêíóôõú",  # Portuguese
    "àèéìòù",  # Italian
    "æøåäöé",  # Scandinavian
)

# Characters outside ASCII that are not letters, and so may stand anywhere.
_SIGN = re.compile("[\xa0°µ€£§©®±²·×–—‘’“”„«»…™•ºª]")

# Western letters where only Polish, Czech or Turkish, misread as Western, would put them.
_MISPLACED = re.compile(
    r"""
      æ\b                           # a final ć
    | ñ(?![aeiouáéíóú])             # ń before a consonant
    | œ(?![uid])                    # ś
    | [ìù]\w                        # ě or ů inside a word
    | \w[£µ]\w                      # a sign between two letters
    | [êè]\w*[kwz] | [kwz]\w*[êè]   # ę or č, beside letters that French seldom has
    | \w{2}[êè]\b                   # a final ę or č
    """,
    re.VERBOSE,
)

# What a word in lower case must look like in each of the other alphabets.
_SPELLINGS = {
    # Cyrillic has a vowel, and does not start with a soft sign, a hard sign or a yery.
    "cp1251": r"(?![ьъы])(?=.*[аеёиоуыэюяії])[а-яёіїєґ]+",
    # Greek has one accent, and uses the final form of sigma at the end and nowhere else.
    "cp1253": r"(?=[^άέήίόύώ]*[άέήίόύώ][^άέήίόύώ]*$)[ά-ρσ-ώ]*[ά-ρςτ-ώ]",
    # Hebrew likewise has five letters with final forms.
    "cp1255": r"[^\Wךםןףץ]*[^\Wכמנפצ]",
}

# Every name is sought in the text as every page reads it, so both are cut short to bound the cost.
_MOST_BYTES = 200_000
_MOST_NAMES = 200

_SAMPLE_BYTES = 24  # of a word that is shown in every page, so that the message stays readable


def foreign_words(data: bytes) -> list[bytes]:
    """List the distinct words that hold a byte outside ASCII, in order of appearance."""
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data))
    return [word for word in words if not word.isascii()]


def by_names(data: bytes, names: Iterable[str]) -> str | None:
    """Return the page in which the text holds the most of these names, or None if it has none."""
    wanted = [fold(name) for name in names if not name.isascii()][:_MOST_NAMES]
    if not wanted:
        return None
    matches = {}
    for page in PAGES:
        text = fold(data[:_MOST_BYTES].decode(page, "replace"))
        matches[page] = sum(name in text for name in wanted)
    best = max(matches, key=lambda page: matches[page])
    return best if matches[best] > 0 else None


def by_spelling(words: list[bytes]) -> str | None:
    """Return the one page that spells these words well, or None if there is any doubt."""
    if _decoded(words, "utf-8") is not None:
        return "utf-8"  # other text is hardly ever valid UTF-8 by chance
    fitting = [page for page in ("cp1252", *_SPELLINGS) if _spells_well(page, words)]
    return fitting[0] if len(fitting) == 1 else None


def _decoded(words: list[bytes], page: str) -> list[str] | None:
    try:
        return [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return None


def _spells_well(page: str, words: list[bytes]) -> bool:
    """Tell whether every word, as a page reads it, could belong to one of that page's languages."""
    texts = _decoded(words, page)
    if texts is None:
        return False
    parts = [part for text in texts for part in _SIGN.split(text) if not part.isascii()]
    if not all(map(_has_ordinary_case, parts)):
        return False
    if page == "cp1252":
        return all(map(_is_western, parts)) and not any(map(_MISPLACED.search, texts))
    only_single_letters = all(len(part) == 1 for part in parts)
    has_latin_letters = re.search("[A-Za-z]", "".join(parts))
    if only_single_letters or has_latin_letters:
        return False
    return all(re.fullmatch(_SPELLINGS[page], part.lower()) for part in parts)


def _has_ordinary_case(word: str) -> bool:
    """Accept word, Word and WORD. A wrong page tends to give wOrD."""
    return word.islower() or word.isupper() or word[1:] == word[1:].lower()


def _is_western(word: str) -> bool:
    accented = [letter for letter in word.lower() if not letter.isascii()]
    if len(word) > 1 and len(accented) >= len(word):
        return False
    return any(set(accented) <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)


def spellings(word: bytes) -> str:
    """List the ways in which the pages spell a word, for the user to choose from."""
    page_by_spelling: dict[str, str] = {}
    for page in PAGES:
        text = word[:_SAMPLE_BYTES].decode(page, "replace")
        if text.isalpha():
            page_by_spelling.setdefault(text, page)
    return ", ".join(f"{text!r} ({page}, {PAGES[page]})" for text, page in page_by_spelling.items())
