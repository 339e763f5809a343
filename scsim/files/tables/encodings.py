"""From the bytes of a text file to its text. An unmarked code page is told by what it spells."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

from charset_normalizer import from_bytes

from optimizer.model.errors import InputError
from scsim.files.tables.messages import Messages, quoted

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN, _CHINESE = "cp1252", "gb18030"  # GB 18030 is a superset of GBK
_MAC = "mac_roman"
_PAGE_NAMES = {
    _WESTERN: "Windows-1252",
    _CHINESE: "GBK",
    "cp1251": "Windows-1251",
    "cp932": "Shift JIS",
    _MAC: "Mac Roman",
}
_REMEDY = 'save the file as "CSV UTF-8"'
_MOST_WORDS = 2000
_ENOUGH_TO_DETECT = 12  # bytes
_WORD = re.compile(rb"[A-Za-z\x80-\xff][0-9@-~\x80-\xff]*")
_RUSSIAN_WORD = re.compile(rb"[\xc0-\xff][\xe0-\xff]+")  # in GBK, a run of rare characters
_MAC_WORD = re.compile(rb"[A-Za-z][\x8a\x8e\x9f][a-z]")  # ä, é or ü; in Windows-1252, Š, Ž or Ÿ
_WESTERN_LETTERS = "A-Za-zÀ-ÖØ-öø-ÿŠšŒœŽž"
# What Western text does not hold: a rare sign, a sign inside a word, a word of accents alone,
# a long run of accents, or an accented capital after a small letter.
_NOT_WESTERN = re.compile(
    rf"[¤¦¨¬¯¶¸¹ƒ†‡ˆ˜]|[£¥§©±²³¼½¾¿¡®°][À-ÿ]|[À-ÿ][£¥§©±²³¼½¾¿¡]|[a-z][£¥§±³¹¼½¾¿][a-z]"
    rf"|(?<![{_WESTERN_LETTERS}])[À-ÿ]{{2,}}(?![{_WESTERN_LETTERS}])|[¡-ÿ]{{4}}|[a-zà-ÿ][À-ÖØ-Þ]"
)


@dataclass(frozen=True)
class _Guess:
    page: str | None  # None if no code page can read it
    sure: bool


def decode(label: str, content: bytes, messages: Messages, neighbours: Iterable[bytes] = ()) -> str:
    """The file's text. `neighbours`, the files saved with it, may settle a doubtful code page."""
    marked = _marked_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        guess = _Guess(None, False) if marked else _guess(content)
        if guess.page is None or not _reads(content, guess.page):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{label} row {line}: the byte 0x{error.object[error.start]:02X} does not fit the "
                f"file's encoding; retype that text, and {_REMEDY}"
            ) from None
    if guess.sure:
        return content.decode(guess.page)
    others = [_guess(other) for other in neighbours if not _is_unicode(other)]
    settled = {other.page for other in others if other.sure}
    if len(settled) == 1 and (page := settled.pop()) and _reads(content, page):
        return content.decode(page)
    sample = _words(content)[0].decode(guess.page, "replace")
    messages.clue(
        f"{label} is not UTF-8, and its encoding is ambiguous. It is read as "
        f"{_PAGE_NAMES[guess.page]}, which gives {quoted(sample)}; if that is wrong, {_REMEDY}."
    )
    return content.decode(guess.page)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows in the zero byte beside every digit and delimiter.
    even, odd = content[0:4000:2], content[1:4000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 4 > low.count(0):
            return encoding
    return None


def _is_unicode(content: bytes) -> bool:
    return _marked_encoding(content) is not None or _reads(content, "utf-8")


def _reads(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _words(content: bytes) -> list[bytes]:
    """The first different words that are not plain ASCII."""
    words: dict[bytes, None] = {}
    for line in content.splitlines():
        if not line.isascii():
            words.update((word, None) for word in _WORD.findall(line) if not word.isascii())
            if len(words) >= _MOST_WORDS:
                break
    return list(words)


def _guess(content: bytes) -> _Guess:
    """A table has too few words for a statistical detector, so that only breaks the last ties."""
    sample = b" ".join(_words(content))
    western = _reads(sample, _WESTERN) and not _NOT_WESTERN.search(sample.decode(_WESTERN))
    if all(_RUSSIAN_WORD.fullmatch(word) for word in sample.split()) and len(sample) > 3:
        return _Guess("cp1251", False)
    if _is_everyday_chinese(sample):
        if western:  # "ção" is also a Chinese character, but one stuck in a Latin word
            return _Guess(_WESTERN if re.search(rb"[a-z][\x80-\xff]", sample) else _CHINESE, False)
        korean = re.fullmatch(rb"(?:[\x00-\x7f]|[\xb0-\xc8].)*", sample)
        cyrillic = not re.search(rb"[\x80-\xbf]", sample)
        return _Guess(_CHINESE, not korean and not cyrillic)
    if _is_damaged_utf8(sample):
        return _Guess(None, False)
    if _MAC_WORD.search(sample) and not re.search(rb"[\x80-\xff]{2}", sample):
        return _Guess(_MAC, False)
    if western:
        return _Guess(_WESTERN, True)
    readable = [page for page in _PAGE_NAMES if page != _MAC and _reads(sample, page)]
    if _WESTERN in readable and len(re.findall(rb"[A-Za-z]", sample)) > len(sample) / 2:
        return _Guess(_WESTERN, False)
    if _CHINESE in readable and len(sample) < _ENOUGH_TO_DETECT:
        return _Guess(_CHINESE, False)
    best = from_bytes(sample, cp_isolation=readable).best() if readable else None
    fallback = _CHINESE if _CHINESE in readable else next(iter(readable), None)
    return _Guess(best.encoding if best and best.encoding in readable else fallback, False)


def _is_everyday_chinese(sample: bytes) -> bool:
    """Whether it reads as GBK, and nearly all in GB 2312, the characters in daily use."""
    if not _reads(sample, _CHINESE):
        return False
    characters = [letter for letter in sample.decode(_CHINESE) if not letter.isascii()]
    everyday = len("".join(characters).encode("gb2312", "ignore")) / 2
    return everyday >= 0.8 * len(characters)


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether whole words are UTF-8, which bytes in a code page hardly ever are by chance."""
    words = sample.split()
    return sum(_reads(word, "utf-8") for word in words) >= len(words) / 2
