"""Text whose columns are set apart by spaces."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from reldb.files.table.header import FORMULA_ERROR, is_rule, is_value, recognised

Span = tuple[int, int]

# A word, with a unit in brackets or a time of day that belongs to it.
# ASCII, so that a no-break space inside a number does not split it.
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]]| \d\d?:\d\d\S*(?: [AP]M\b)?)?', re.ASCII)
_PHRASE = re.compile(r"\S+(?: \S+)*", re.ASCII)
_MOST_HEADER_LINES = 3


def has_columns(sample: Sequence[str]) -> bool:
    """Whether spaces give a header with several known names."""
    header, _, split = _arrangement(sample)
    return bool(header) and recognised(_names(sample, header, split)) > 1


def rows(lines: Callable[[], Iterator[str]], sample: Sequence[str]) -> Iterator[Sequence[str]]:
    header, body, split = _arrangement(sample)
    for index, line in enumerate(lines()):
        if header and index == header[-1]:
            yield _names(sample, header, split)
        elif index < body:
            # As one cell, so that the words of a title cannot pass for a header.
            is_title = index not in header and line.strip() and not is_rule(line)
            yield [f"# {line.strip()}"] if is_title else []
        else:
            yield split(line.rstrip())


def _names(
    sample: Sequence[str], header: list[int], split: Callable[[str], list[str]]
) -> list[str]:
    lines = [split(sample[index]) for index in header]
    return [" ".join(filter(None, words)) for words in zip(*lines, strict=False)]


def _has_values(line: str) -> bool:
    return any(
        is_value(word) or (FORMULA_ERROR.match(word) and word.strip("#")) for word in _words(line)
    )


def _arrangement(sample: Sequence[str]) -> tuple[list[int], int, Callable[[str], list[str]]]:
    """The header's line numbers, the body's first, and how to split a line."""
    filled = [i for i, line in enumerate(sample) if line.strip()]
    blocks = [
        list(block)
        for has_values, block in groupby(filled, lambda i: _has_values(sample[i]))
        if has_values
    ]
    if not blocks:
        return [], 0, _words
    # A stray line may break the table in two; its first part is the one shaped like the longest.
    longest = max(blocks, key=len)
    width = len(_words(sample[longest[0]]))
    block = next(b for b in blocks if b is longest or _is_table(sample, b, width))
    body = [
        sample[i].expandtabs() for i in block if not re.match(r"\s*(total|sum)", sample[i], re.I)
    ]
    above = _line_above(sample, block[0])
    if above < 0:
        return [], block[0], _words
    for split in (_phrases, _words):
        if {len(split(line)) for line in body} == {len(split(sample[above]))} != {1}:
            return [above], block[0], split
    if all(
        line.startswith('"') and len(_words(line)) == len(_words(sample[above])) + 1
        for line in body
    ):
        # R writes a name before each row, and no heading for it.
        return [above], block[0], lambda line: _words(line)[line != sample[above] :]
    return _by_position(sample, above, block[0], body)


def _is_table(sample: Sequence[str], block: list[int], width: int) -> bool:
    above = _line_above(sample, block[0])
    named = above >= 0 and recognised(_words(sample[above])) > 1
    return named and all(len(_words(sample[i])) == width for i in block)


def _line_above(sample: Sequence[str], index: int) -> int:
    earlier = (i for i in range(index - 1, -1, -1) if sample[i].strip() and not is_rule(sample[i]))
    return next(earlier, -1)


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    return [phrase.strip('"') for phrase in _PHRASE.findall(line)]


def _by_position(
    sample: Sequence[str], above: int, first: int, body: list[str]
) -> tuple[list[int], int, Callable[[str], list[str]]]:
    """For tables with empty cells, cells of several words, or a header of several lines."""
    spans = _spans(body)
    if len(spans) < 2:
        headings = [match.span() for match in _PHRASE.finditer(sample[above].expandtabs())]
        return [above], first, _splitter(headings, _PHRASE)
    header = [above]
    while len(header) < _MOST_HEADER_LINES and header[0] > 0 and sample[header[0] - 1].strip():
        if all(_names(sample, header, _splitter(spans, _PHRASE))):
            break
        if len(_phrases(sample[header[0] - 1])) < 2:
            break
        header.insert(0, header[0] - 1)
    # A gap under one heading is a space inside a cell, unless a value stands on each side.
    pattern = _PHRASE if any(len(_phrases(sample[i])) > 1 for i in header) else _WORD
    if (
        pattern is _PHRASE
        and recognised(_words(sample[above])) > recognised(_phrases(sample[above])) + 1
    ):
        pattern = _WORD
    empty = [m.span() for m in pattern.finditer(sample[above]) if _distance(m.span(), spans) > 1]
    if len(spans) < len(pattern.findall(sample[above])):
        spans = sorted([*spans, *empty])
    named = _names(sample, header, _splitter(spans, pattern))
    merged: list[Span] = []
    for span, name in zip(spans, named, strict=True):
        if merged and not name and span[0] - merged[-1][1] == 1:
            merged[-1] = merged[-1][0], span[1]
        else:
            merged.append(span)
    by_word, by_heading = _splitter(merged, _WORD), _splitter(merged, pattern)
    header_lines = {sample[i] for i in header}
    return header, first, lambda line: (by_heading if line in header_lines else by_word)(line)


def _spans(lines: list[str]) -> list[Span]:
    width = max(map(len, lines), default=0)
    columns = zip(*(line.ljust(width) for line in lines), strict=True)
    outline = "".join(" " if set(column) == {" "} else "x" for column in columns)
    return [match.span() for match in re.finditer("x+", outline)]


def _distance(word: Span, spans: Sequence[Span]) -> int:
    """The gap to the nearest span, or minus the overlap."""
    return min(max(word[0], start) - min(word[1], end) for start, end in spans)


def _splitter(spans: list[Span], pattern: re.Pattern[str]) -> Callable[[str], list[str]]:
    def split(line: str) -> list[str]:
        cells: list[list[str]] = [[] for _ in spans]
        for match in pattern.finditer(line.expandtabs()):
            nearest = min(
                range(len(spans)), key=lambda i: _distance(match.span(), spans[i : i + 1])
            )
            cells[nearest].append(match[0].strip('"'))
        # Two spaces between digits, so that neighbouring numbers cannot pass for thousands.
        return [re.sub(r"(?<=\d) (?=\d{3}\b)", "  ", " ".join(words)) for words in cells]

    return split
