"""Names must be usable in commands and wire names, and must mean one thing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from vialibera.files import KeyPath
from vialibera.railway.findings import MAX_NAME_LENGTH, Findings
from vialibera.railway.spec import Diamond, Point, StationSpec, Track

# Commands are split at spaces, scenarios end at `#`, and lists are split at `,` and `;`.
_UNUSABLE = re.compile(r'[\s#,;"]+|^-+')


def usable_name(text: str) -> str:
    """The nearest name to `text` that passes the checks, or nothing."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return _UNUSABLE.sub("_", printable.strip()).strip("_-")[:MAX_NAME_LENGTH]


def pieces_of(spec: StationSpec) -> Iterator[tuple[str, str, Track | Point | Diamond]]:
    """Each piece, after the key it is listed under and its name."""
    yield from (("tracks", name, track) for name, track in spec.tracks.items())
    yield from (("points", name, point) for name, point in spec.points.items())
    yield from (("diamonds", name, diamond) for name, diamond in spec.diamonds.items())


def check_spelling(spec: StationSpec, findings: Findings) -> None:
    if not spec.name.strip():
        findings.fault(("name",), "the station's name is empty")
    named: dict[tuple[str, str], KeyPath] = {}
    for table, name, piece in pieces_of(spec):
        section = name if piece.section is None else piece.section
        named.setdefault(("section", section), (table, name, "section"))
    for kind, table in (
        ("key", "points"),
        ("key", "derailers"),
        ("key", "shunting_zones"),
        ("key", "maintenance_zones"),
        ("signal", "signals"),
        ("end", "ends"),
        ("crossing", "level_crossings"),
    ):
        named |= {(kind, name): (table, name) for name in getattr(spec, table)}

    folded: dict[tuple[str, str], str] = {}
    for (kind, name), path in named.items():
        if why := _why_unusable(name):
            better = usable_name(name)
            fix = f"write {better}" if better else None
            findings.fault(path, f"the name {name[:MAX_NAME_LENGTH]!r} {why}", fix)
        elif (twin := folded.setdefault((kind, name.casefold()), name)) != name:
            findings.warn(path, f"the names {twin} and {name} differ only in letter case")


def _why_unusable(name: str) -> str | None:
    if not name:
        return "is empty"
    if len(name) > MAX_NAME_LENGTH:
        return f"is longer than the limit of {MAX_NAME_LENGTH} characters"
    if found := _UNUSABLE.search(name):
        return f"cannot be used in commands and wiring lists because of {found.group()[0]!r}"
    return None if name.isprintable() else "holds a character that cannot be printed"


def check_piece_clashes(spec: StationSpec, findings: Findings) -> None:
    pieces = ((table, name) for table, name, _ in pieces_of(spec))
    # A clash with a point is told of as one of keys.
    derailers = (("derailers", name) for name in spec.derailers if name not in spec.points)
    _check_clashes((*pieces, *derailers), "each piece of track needs a name of its own", findings)


def check_other_clashes(spec: StationSpec, findings: Findings) -> None:
    for tables, why in (
        (("points", "derailers", "shunting_zones", "maintenance_zones"), "both would name a key"),
        (("signals", "ends"), "both would name the destination of a route"),
    ):
        named = ((table, name) for table in tables for name in getattr(spec, table))
        _check_clashes(named, why, findings)


def _check_clashes(named: Iterable[tuple[str, str]], why: str, findings: Findings) -> None:
    first: dict[str, str] = {}
    for table, name in named:
        if first.setdefault(name, table) != table:
            cause = f"{name} is a name in both {first[name]} and {table}: {why}"
            findings.fault((table, name), cause, "rename one of them")
