"""The lists that people type into one cell: names, and points with their positions."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from vialibera.railway.spec import Position

NOTHING = ("-", "\u2013", "\u2014", "none")

_POSITIONS: dict[str, Position] = {
    **dict.fromkeys(("normal", "normale", "n", "+"), "normal"),
    **dict.fromkeys(("reverse", "reversed", "rovescio", "r", "-"), "reverse"),
}
_SIGNS = ("+", "-")
_POSITION = "|".join(map(re.escape, sorted(_POSITIONS, key=len, reverse=True)))
_JOINERS = ("+", "&", "/", "-")
_JOINER = re.compile("[+&/-]")
# What follows a point's name: its position, and perhaps a joiner before the next point.
_AFTER_NAME = re.compile(rf"[_=:./(\[-]?({_POSITION})[)\]]?[+&/-]?", re.IGNORECASE | re.ASCII)
_ANY_JOINED = re.compile(rf"[+&/]?(.+?)[_=:(\[]?({_POSITION})[)\]]?", re.IGNORECASE | re.ASCII)
_AFTER_LETTER = re.compile(r"(?<=[_=:][NRnr])[+&/-]")
_LONGEST_WORD = 200
# A word processor or a spreadsheet puts these in place of a typed minus.
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))
_RANGE = re.compile(r"([^0-9]*)([0-9]{1,4})-\1([0-9]{1,4})")

Pair = tuple[str, Position]


def names_in(cell: str, known: Collection[str]) -> tuple[str, ...]:
    """Read `A, B`, `A B`, `A + B` and `A-B`. A name in `known`, casefolded, is never split."""
    names: list[str] = []
    for item in re.split(r"[,;|\n]", cell):
        whole = " ".join(item.split())
        for part in [whole] if whole.casefold() in known else re.split(" [+&/] ", whole):
            for word in [part] if part.casefold() in known else part.split():
                names += _split(word, known)
    return () if len(names) == 1 and names[0].casefold() in NOTHING else tuple(names)


def ranges_in(cell: str, known: Collection[str]) -> Iterator[str]:
    """Words such as `2-6`, which are read as two names although others lie between those."""
    for word in re.split(r"[,;|\s]+", cell):
        if word.casefold() not in known and (found := _RANGE.fullmatch(word.casefold())):
            between = range(int(found[2]) + 1, int(found[3]))
            if any(f"{found[1]}{number:0{len(found[2])}}" in known for number in between):
                yield word


def _split(word: str, known: Collection[str]) -> list[str]:
    if word.casefold() in known:
        return [word]
    for parts in (re.split("[+&/]", word), _JOINER.split(word)):
        if all(part.casefold() in known for part in parts if part):
            return list(filter(None, parts))
    return [word]


def positions_in(cell: str, points: Collection[str]) -> Iterator[tuple[str, Position | None]]:
    """Read `1a normal`, `1a=R`, `1a (N)`, `1aR`, `1a+`, `+1a` and `1_N + 2_R`.

    `points` are the station's, casefolded. A name that is given no position comes with None.
    """
    words = [word for word in re.split(r"[,;|\s]+", cell) if word not in ("", "=", ":")][::-1]
    while words:
        word = words.pop()[:_LONGEST_WORD]
        is_point = word.casefold() in points
        word = word if is_point else word.translate(_DASHES)
        following = words[-1].translate(_DASHES).strip("=:()[]").casefold() if words else ""
        if not is_point and word.casefold() in (*_JOINERS, *NOTHING):
            continue
        if not is_point and (pairs := _of_points(word, points)):
            yield from pairs
        elif following in _POSITIONS and (
            is_point or following not in _SIGNS or not _of_any_names(word)
        ):
            yield word.rstrip("=:"), _POSITIONS[following]
            words.pop()
        elif not is_point and (pairs := _of_any_names(word)):
            yield from pairs
        else:
            yield word, None


def _of_points(word: str, points: Collection[str]) -> list[Pair] | None:
    """The word as points of the station, each with its position."""
    # The pairs that the word holds up to each place in it.
    reached: dict[int, list[Pair]] = {0: []} | ({1: []} if word[0] in _JOINERS else {})
    for start in range(len(word)):
        for end in range(start + 1, len(word)) if start in reached else ():
            if word[start:end].casefold() not in points:
                continue
            for stop in range(end + 1, min(end + len("(rovescio)+"), len(word)) + 1):
                if lie := _AFTER_NAME.fullmatch(word, end, stop):
                    pair = word[start:end], _POSITIONS[lie[1].lower()]
                    reached.setdefault(stop, [*reached[start], pair])
    if not reached.get(len(word)) and word[0] in _SIGNS and word[1:].casefold() in points:
        return [(word[1:], _POSITIONS[word[0]])]
    return reached.get(len(word))


def _of_any_names(word: str) -> list[Pair]:
    """So that a point which the station lacks is reported under its own name."""
    found = [_ANY_JOINED.fullmatch(part) for part in _AFTER_LETTER.split(word) if part]
    pairs = [(one[1], _POSITIONS[one[2].lower()]) for one in found if one]
    return pairs if len(pairs) == len(found) else []
