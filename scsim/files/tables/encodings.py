"""From the bytes of text files to their text. Files saved together share one code page."""

import codecs
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from optimizer.model.errors import InputError
from scsim.files.tables.code_pages import PAGE_NAMES, WESTERN, page_costs
from scsim.files.tables.messages import Messages, quoted

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_REMEDY = 'save the file as "CSV UTF-8"'
_MOST_WORDS = 300
_WORD = re.compile(rb"[A-Za-z\x80-\xff][0-9@-~\x80-\xff]*")
_CLEAR, _CLEAR_IF_WESTERN = 10, 4  # bits by which the best reading must beat the next
_FOREIGN_FILE = 25  # bits by which a file's own reading must beat that of its folder


class Decoder:
    """Reads the files of one folder. `contents` gives them all, if one is not Unicode."""

    def __init__(
        self,
        messages: Messages,
        contents: Callable[[], Iterable[bytes]] = tuple,
        errors: str = "strict",
    ) -> None:
        self._messages, self._contents, self._errors = messages, contents, errors

    @cached_property
    def _shared_words(self) -> list[bytes]:
        each = (_words(content) for content in self._contents() if not _is_unicode(content))
        return list(dict.fromkeys(word for words in each for word in words))

    def __call__(self, label: str, content: bytes) -> str:
        marked = _marked_encoding(content)
        try:
            return content.decode(marked or "utf-8", self._errors)
        except UnicodeDecodeError as error:
            if not marked and (page := self._code_page(label, content)):
                return content.decode(page)
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{label} row {line}: the byte 0x{error.object[error.start]:02X} does not fit the "
                f"file's encoding; retype that text, and {_REMEDY}"
            ) from None

    def _code_page(self, label: str, content: bytes) -> str | None:
        words = _words(content)
        # Whole words in a code page are hardly ever UTF-8 by chance, but for two-letter ones.
        telling = [word for word in words if len(word) > 4 or re.search(rb"[a-z]", word)]
        if sum(_reads(word, "utf-8") for word in telling) >= len(words) / 2:
            return None
        own = {page: cost for page, cost in page_costs(words).items() if _reads(content, page)}
        if not own:
            return None
        all_words = self._shared_words or words
        costs = page_costs(all_words)
        page = next(iter(costs), "")
        if page not in own or own[page] > min(own.values()) + _FOREIGN_FILE:
            all_words, costs, page = words, own, next(iter(own))
        if _is_in_doubt(all_words, costs):
            self._messages.clue(
                f"{label} is not UTF-8, and its encoding is ambiguous. It is read as "
                f"{PAGE_NAMES[page]}, which gives {quoted(words[0].decode(page, 'replace'))}; if "
                f"that is wrong, {_REMEDY}."
            )
        return page


def _is_in_doubt(words: list[bytes], costs: dict[str, float]) -> bool:
    """Whether the best reading rests on one word, or another reading is nearly as likely."""
    best, text = next(iter(costs)), b" ".join(words)
    western = best == WESTERN
    if len(words) == 1 and (not western or re.search(rb"[\x80-\xff]{2}", text)):
        return True
    near = costs[best] + (_CLEAR_IF_WESTERN if western else _CLEAR)
    return len({text.decode(page) for page, cost in costs.items() if cost < near}) > 1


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
