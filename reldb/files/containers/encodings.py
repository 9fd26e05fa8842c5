"""Finding the encoding of a text file."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from reldb.domain.advice import Advice
from reldb.domain.errors import InputError
from reldb.files.containers import limits
from reldb.files.words.languages import languages

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 949, 950)]
# Those of the languages that reldb has words for.
_OF_LANGUAGES = ("cp1252", "cp850", "mac_roman", "gb18030", "cp950", "cp932", "euc_jp")
_WORD_BYTES = 20_000
_NOT_TEXT = "The file is neither text nor a workbook. Save it as CSV or xlsx."


class Decoding(NamedTuple):
    encoding: str
    lines: int
    guessed: bool


def find_encoding(path: Path, stated: str | None) -> Decoding:
    with path.open("rb") as stream:
        head = stream.read(4096)
    known = stated or _marked(head)
    try:
        return Decoding(known or "utf-8", _count_lines(path, known or "utf-8"), False)
    except LookupError:
        raise InputError(f"There is no encoding '{stated}'. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        if known:
            raise InputError(
                f"The file is not valid {known}.", Advice("Name its {encoding}.")
            ) from None
        sample = error.object if isinstance(error, UnicodeDecodeError) else head
    for guess in [*_by_words(path), *_code_pages(sample)]:
        try:
            return Decoding(guess, _count_lines(path, guess), True)
        except UnicodeError:
            continue
    raise InputError("The file's encoding is not known.", Advice("Name it with {encoding}."))


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits and separators leave every other byte of UTF-16 zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _count_lines(path: Path, encoding: str) -> int:
    """Decodes the whole file, so that a wrong encoding shows now and not halfway through."""
    lines = 0
    with path.open(encoding=encoding) as stream:
        while block := stream.read(limits.MAX_LINE_BYTES):
            if "\x00" in block:
                line = lines + block.count("\n", 0, block.index("\x00")) + 1
                raise InputError(f"Line {line} holds a NUL character. {_NOT_TEXT}")
            if "\n" not in block:
                limits.require("A line", len(block) + 1, limits.MAX_LINE_BYTES, "bytes")
            lines += block.count("\n")
    return lines + 1


def _by_words(path: Path) -> list[str]:
    """The code page in which the file's first lines spell the most known words, if any does."""
    with path.open("rb") as stream:
        head = stream.read(_WORD_BYTES)

    def known(encoding: str) -> int:
        text = head.decode(encoding, errors="replace").casefold()
        return max(language.known(text) for language in languages().values())

    best = max(_OF_LANGUAGES, key=known)
    # Western words say nothing against a Central European code page, which spells them alike.
    return [best] if known(best) > known("cp1250") else []


def _code_pages(sample: bytes) -> list[str]:
    """The likely code pages, best first."""
    words = b" ".join(
        word for word in re.findall(rb"[\w\x80-\xff]{1,60}", sample[:200_000]) if not word.isascii()
    )
    foreign = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", words)))
    # A few accents are too little for statistics, and most such files are Western.
    if foreign < len(re.findall(rb"[\x80-\xff]", words)) / 2:
        central = re.search(rb"[A-Za-z][\xb3\xb9\x9c\x9f\xbf][a-z]", words)
        return ["cp1250" if central else "cp1252", "cp1250", "latin-1"]
    from charset_normalizer import from_bytes

    matches = from_bytes(words[:20_000], cp_isolation=[*_CODE_PAGES, "gb18030"])
    return [*(match.encoding for match in matches), "cp1252", "latin-1"]
