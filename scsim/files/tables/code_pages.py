"""Which code page spells the likeliest words.

A network has only a few names beyond ASCII, too few for the detectors that are trained on prose.
So each language is given a rough cost, in bits, for each letter that it reads, and the cheapest
reading wins.
"""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

PAGE_NAMES = {f"cp{number}": f"Windows-{number}" for number in (874, *range(1250, 1259))} | {
    "gb18030": "GBK",  # of which it is a superset
    "cp932": "Shift JIS",
    "cp949": "Windows-949",
    "cp950": "Big5",
    "mac_roman": "Mac Roman",
}
WESTERN = "cp1252"
_SIGNS = "\xa0€£¥°’‘“”„«»–—…×®™²·、。，（）：・ー　％￥"
_ASCII, _SIGN, _FOREIGN, _ODD = 4.5, 6, 11, 22  # the costs of a character

# Western letters that share their bytes with common eastern ones, and what follows them if true.
_COMES_BEFORE = {"õ": "e", "œ": "ui", "ç": "aouãõâû", "ñ": "aeiouáéíóú", "ã": "oesi "}
_COMES_BEFORE |= dict.fromkeys("ìù", " ")
_WEST = "àáâãäåæçèéêëìíîïñòóôõöøùúûüÿœßºª"


@dataclass(frozen=True)
class _Language:
    page: str
    rarity: float  # the cost of the language itself
    cost: Callable[[str, str, str], float]  # of a character, between the two beside it


def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter.lower())[0] in "aeiouyıæøœ"


def _is_latin(letter: str) -> bool:
    return letter.isascii() and letter.isalpha()


def _latin(common: str, rare: str, before: str, letter: str, after: str) -> float:
    small = "i" if letter == "İ" and "ı" in common else letter.lower()
    if not letter.isalpha() or letter in "ƒµˆˇ":
        return _ODD
    cost: float = _FOREIGN
    if small in common or small == "i":
        cost = 2 + len(common) / 4
    elif small in rare:
        cost = 6.5
    if rare == _WEST and after.lower() not in _COMES_BEFORE.get(small, after.lower()):
        cost += 6
    if _is_vowel(letter):
        cost += 1.5 * (_is_vowel(before) + _is_vowel(after))
    elif not _is_vowel(before) and not _is_vowel(after):
        cost += 4
    if not _is_latin(before) and not _is_latin(after):
        cost += 5
    out_of_place = before.islower() or (before.isalpha() and after.islower())
    return cost + 12 * (letter.isupper() and out_of_place)


def _alphabet(common: str, rare: str, before: str, letter: str, after: str) -> float:
    """For a script of its own, whose words hold no Latin letters."""
    small = letter.lower()
    if small not in common + rare:
        return _ODD
    cost = (3.8 if small in common else 6.5) + 10 * (_is_latin(before) + _is_latin(after))
    if not before.isalpha() and not unicodedata.category(before).startswith("M"):
        cannot_start = unicodedata.category(letter) == "Mn" or letter in "ьыςךםןףץةىะาำ"
        cost += 12 * cannot_start + 3 * letter.islower() + 3 * (not after.strip())
    if letter.isupper() and before.isalpha():
        cost += 12 if before.islower() or after.islower() else 0.5
    return cost + 12 * (letter in "ςךםןףץةى" and after.isalpha())


def _ideographs(
    tiers: Sequence[tuple[str, int, int, float]], before: str, letter: str, after: str
) -> float:
    """Each national standard lists its everyday characters together: in `tiers`, with a cost."""
    inside_a_word = 6 * sum(_is_latin(each) and each.islower() for each in (before, after))
    for standard, first, last, cost in tiers:
        if first <= int.from_bytes(letter.encode(standard, "ignore")) <= last:
            return cost + inside_a_word
    return _ODD - 3 + inside_a_word


def _korean(before: str, letter: str, after: str) -> float:
    """Everyday syllables have no doubled consonant, and end in one of a few."""
    first, *rest = list(unicodedata.normalize("NFD", letter))
    plain = first in "ᄀᄂᄃᄅᄆᄇᄉᄋᄌᄎᄏᄐᄑᄒ" and set(rest) <= set("ᅡᅢᅣᅥᅦᅧᅨᅩᅪᅬᅭᅮᅯᅱᅲᅳᅴᅵᆨᆫᆯᆷᆸᆼ")
    return _ideographs([("euc_kr", 0xB0A1, 0xC8FE, 9 if plain else 15)], before, letter, after)


def _vietnamese(before: str, letter: str, after: str) -> float:
    """Its code page has tones as characters of their own, after the vowel."""
    if unicodedata.combining(letter):
        return 2 if _is_vowel(before) else _ODD
    return _latin(
        "àáâăêôơưđ", "èéíóùú", before, letter, "a" if unicodedata.combining(after) else after
    )


def _in_latin(page: str, rarity: float, common: str, rare: str = "") -> _Language:
    return _Language(page, rarity, partial(_latin, common, rare))


def _in_alphabet(page: str, rarity: float, common: str, rare: str) -> _Language:
    return _Language(page, rarity, partial(_alphabet, common, rare))


def _in_ideographs(page: str, rarity: float, *tiers: tuple[str, int, int, float]) -> _Language:
    return _Language(page, rarity, partial(_ideographs, tiers))


_LANGUAGES = (
    *(
        _in_latin(WESTERN, 0, common, _WEST)
        for common in ("äöüß", "éèêâôîç", "áéíóúñ", "ãáâçéêíóôúõ", "åäö", "åæø", "àèéìòù")
    ),
    _in_latin(WESTERN, 8, "áðéíóúýþæö"),
    _in_latin("cp1250", 5, "ąćęłńóśźż", "äöü"),
    _in_latin("cp1250", 5, "áčéěířšůýž", "ďňťúóäôľĺŕöü"),
    _in_latin("cp1250", 5, "áéíóöőúüű", "ä"),
    _in_latin("cp1250", 6, "čćšž", "đ"),
    _in_latin("cp1250", 6, "ăşţ", "âî"),
    _in_latin("cp1254", 5, "çğıöşü", "âîû"),
    _in_latin("cp1257", 7, "čėšūž", "ąęįų"),
    _in_latin("cp1257", 7, "āēīšūļņ", "čģķž"),
    _in_latin("cp1257", 7, "äõöü", "šž"),
    _in_latin("mac_roman", 9, "äöüéè", _WEST),
    _Language("cp1258", 12, _vietnamese),
    _in_alphabet("cp1251", 4, "оаеинрсквлтм", "бгдёжзйпуфхцчшщъыьэюяіїєґўјљњћђџ"),
    _in_alphabet("cp1253", 6, "αοιετνρσςκλάί", "βγδζηθμξπυφχψωέήόύώϊϋΐ"),
    _in_alphabet("cp1255", 8, "יוהלארתבמנש", "גדזחטכךםןסעפףצץק"),
    _in_alphabet("cp1256", 8, "اليمونربةدس", "ءآأؤإئتثجحخذزشصضطظعغفقكهىپچژگک"),
    _in_alphabet("cp874", 8, "านรอกเงมยลวีั่้ส", "ขคฆจฉชซญฎฏฐฑฒณดตถทธบปผฝพฟภศษหฬฮะำิึืุูแโใไ็์ฯๆ"),
    _in_ideographs("gb18030", 1, ("gb2312", 0xB0A1, 0xD7F9, 10.5), ("gbk", 0x8140, 0xFEFE, 15)),
    _in_ideographs("gb18030", 2.5, ("big5", 0xA440, 0xC67E, 11.5)),
    _in_ideographs("cp950", 5, ("big5", 0xA440, 0xC67E, 11.5)),
    _in_ideographs(
        "cp932",
        4,
        ("cp932", 0x829F, 0x8396, 7),
        ("cp932", 0x889F, 0x9872, 11),
        ("cp932", 0xA6, 0xDF, 8),
    ),
    _Language("cp949", 4, _korean),
)


def page_costs(words: Sequence[bytes]) -> dict[str, float]:
    """The cost of the words in each code page that can read them, cheapest first."""
    costs: dict[str, float] = {}
    for language in _LANGUAGES:
        try:
            text = b" ".join([b"", *words, b""]).decode(language.page)
        except UnicodeDecodeError:
            continue
        cost = language.rarity + sum(map(partial(_cost, language), text, text[1:], text[2:]))
        costs[language.page] = min(cost, costs.get(language.page, cost))
    return dict(sorted(costs.items(), key=lambda pair: pair[1]))


def _cost(language: _Language, before: str, letter: str, after: str) -> float:
    if letter.isascii():  # in a page of two-byte characters, some of these are second bytes
        return _ASCII if letter.isalnum() or letter == " " else _FOREIGN
    if letter in _SIGNS:
        in_a_word = before.isalpha() and after.isalpha() and letter not in "\xa0’–—·ー・　"
        return _SIGN + 8 * (in_a_word or (letter in "£¥" and after.isalpha()))
    return language.cost(before, letter, after)
