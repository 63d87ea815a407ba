"""Which code page a text that is not UTF-8 was saved in.

Every page gives *some* letter for nearly every byte, so a wrong guess garbles names in silence. A
page is therefore chosen only if it alone spells the words as its languages could.
"""

import re
from collections.abc import Iterable

from ctbn_explorer.io.spelling import fold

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

_WESTERN = ("àâçéèêëîïôùûüœ", "äöüßé", "áéíóúüñ", "áâãàçéêíóôõú", "àèéìòù", "æøåäöé")
_SIGNS = "\xa0°µ€£§©®±²·×–—‘’“”„«»…™•ºª"
# Western letters where only Polish, Czech or Turkish, misread, would put them.
_MISPLACED = re.compile(
    r"æ\b|ñ(?![aeiouáéíóú])|œ(?![uid])|[ìù]\w|\w[£µ]\w|[êè]\w*[kwz]|[kwz]\w*[êè]|\w{2}[êè]\b"
)
_SPELLINGS = {
    "cp1251": r"(?![ьъы])(?=.*[аеёиоуыэюяії])[а-яёіїєґ]+",
    "cp1253": r"(?=[^άέήίόύώ]*[άέήίόύώ][^άέήίόύώ]*$)[ά-ρσ-ώ]*[ά-ρςτ-ώ]",
    "cp1255": r"[^\Wךםןףץ]*[^\Wכמנפצ]",
}
_MOST_BYTES = 200_000


def foreign_words(data: bytes) -> list[bytes]:
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data))
    return [word for word in words if not word.isascii()]


def by_names(data: bytes, names: Iterable[str]) -> str | None:
    """The page in which the text holds the most of these names, if it holds any."""
    wanted = [fold(name) for name in names if not name.isascii()][:200]
    texts = {page: fold(data[:_MOST_BYTES].decode(page, "replace")) for page in PAGES if wanted}
    found = {page: sum(name in text for name in wanted) for page, text in texts.items()}
    return max(found, key=found.__getitem__) if any(found.values()) else None


def by_spelling(words: list[bytes]) -> str | None:
    """The one page that spells these words well, or None if there is doubt."""
    fitting = [page for page in ("utf-8", "cp1252", *_SPELLINGS) if _spells(page, words)]
    return fitting[0] if len(fitting) == 1 or "utf-8" in fitting else None


def _spells(page: str, words: list[bytes]) -> bool:
    try:
        texts = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return False
    if page == "utf-8":
        return True
    parts = [part for text in texts for part in re.split(f"[{_SIGNS}]", text) if not part.isascii()]
    if not all(part.islower() or part.isupper() or part[1:] == part[1:].lower() for part in parts):
        return False
    if page == "cp1252":
        return all(map(_western, parts)) and not any(map(_MISPLACED.search, texts))
    alphabetic = any(len(part) > 1 for part in parts) and not re.search("[A-Za-z]", "".join(parts))
    return alphabetic and all(re.fullmatch(_SPELLINGS[page], part.lower()) for part in parts)


def _western(word: str) -> bool:
    accented = [letter for letter in word.lower() if not letter.isascii()]
    few = len(accented) < len(word) or len(word) == 1
    return few and any(set(accented) <= set(alphabet) for alphabet in _WESTERN)


def readings(word: bytes) -> str:
    """How a word is spelt in each page, for the user to choose from."""
    spelt: dict[str, str] = {}
    for page in PAGES:
        if (text := word[:24].decode(page, "replace")).isalpha():
            spelt.setdefault(text, page)
    return ", ".join(f"{text!r} ({page}, {PAGES[page]})" for text, page in spelt.items())
