"""The netlist: joints, signals, derailers and couplings. Routes can be derived once these hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from vialibera.files import KeyPath
from vialibera.railway.checks.names import check_piece_clashes, pieces_of
from vialibera.railway.findings import Findings
from vialibera.railway.layout import Layout
from vialibera.railway.spec import LOW, MAIN, Diamond, Point, Signal, StationSpec, Track
from vialibera.railway.table.approaches import announced_by

# For each joint, the pieces that name it and where they do.
_Uses = dict[str, list[tuple[str, KeyPath]]]


def check_track(spec: StationSpec, findings: Findings) -> bool:
    """Whether the track is whole enough to derive routes from."""
    before = len(findings.faults)
    uses: _Uses = defaultdict(list)
    for table, name, piece in pieces_of(spec):
        for key, joint in _joints_of(piece):
            uses[joint].append((name, (table, name, *key)))
    if not uses and not findings.excused:
        findings.fault((), "there is no track", "add `tracks`, `points` or `diamonds`")
    check_piece_clashes(spec, findings)
    _check_joints(spec, uses, findings)
    _check_signals(spec, uses, findings)
    _check_derailers(spec, uses, findings)
    _check_couplings(spec, findings)
    is_whole = len(findings.faults) == before
    for joint in spec.drawing:
        findings.exists(("drawing", joint), "joint", joint, uses)
    return is_whole


def _joints_of(piece: Track | Point | Diamond) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(piece, Point):
        yield from (((key,), getattr(piece, key)) for key in ("tip", "normal", "reverse"))
        return
    for key in ("ends",) if isinstance(piece, Track) else ("a", "b"):
        yield from (((key, index), joint) for index, joint in enumerate(getattr(piece, key)))


def _check_joints(spec: StationSpec, uses: _Uses, findings: Findings) -> None:
    dangling = {joint for joint, users in uses.items() if len(users) == 1} - spec.ends.keys()
    loose = (dangling | (spec.ends.keys() - uses.keys())) - findings.excused
    for joint, users in uses.items():
        names = [name for name, _ in users]
        last, path = users[-1]
        if len(users) > 2:
            cause = f"joint {joint} is used {len(users)} times, by {', '.join(names[:10])}"
            hint = findings.nearest(joint, loose, cutoff=0.4)
            findings.fault(path, f"{cause}, but a joint joins two pieces", hint)
        elif names == [last, last]:
            findings.fault(path, f"{last} uses joint {joint} twice", findings.nearest(joint, loose))
        elif len(users) == 2 and joint in spec.ends:
            cause = f"joint {joint} joins {names[0]} and {last}, so it cannot be an end"
            findings.fault(("ends", joint), cause, findings.nearest(joint, dangling))
        elif joint in dangling and joint not in findings.excused:
            findings.fault(
                path,
                f"joint {joint} is dangling: only {last} uses it",
                findings.nearest(joint, loose) or "join another piece to it or list it in `ends`",
            )
    for joint, end in spec.ends.items():
        if joint not in uses and joint not in findings.excused:
            cause = f"no piece uses the end {joint}"
            findings.fault(("ends", joint), cause, findings.nearest(joint, dangling))
        if end.kind != "line" and end.model_fields_set != {"kind"}:
            cause = f"{joint} is a {end.kind}, so its direction and block have no effect"
            findings.warn(("ends", joint), cause)


def _check_signals(spec: StationSpec, uses: _Uses, findings: Findings) -> None:
    pieces = {name for _, name, _ in pieces_of(spec)}
    places: dict[tuple[str, str | None, bool], str] = {}
    for name, signal in spec.signals.items():
        has_joint = findings.exists(("signals", name, "at"), "joint", signal.at, uses)
        if name in findings.excused or signal.into in findings.excused:
            continue
        if has_joint:
            _check_facing(name, signal, [piece for piece, _ in uses[signal.at]], spec, findings)
        elif signal.into is not None:
            findings.exists(("signals", name, "into"), "piece", signal.into, pieces)
        # A low signal or a limit may share its post with a main or a distant signal.
        place = signal.at, signal.into, signal.kind in (*LOW, "limit")
        if (twin := places.setdefault(place, name)) != name:
            cause = f"signals {twin} and {name} stand at {signal.at} and face the same way"
            findings.fault(("signals", name), cause, "remove one, or turn it round")


def _check_derailers(spec: StationSpec, uses: _Uses, findings: Findings) -> None:
    places: dict[tuple[str, str], str] = {}
    posts = {(s.at, s.into): name for name, s in spec.signals.items() if s.kind in MAIN + LOW}
    for name, derailer in spec.derailers.items():
        path = ("derailers", name)
        if not findings.exists((*path, "at"), "joint", derailer.at, uses):
            continue
        beside = [piece for piece, _ in uses[derailer.at]]
        onward = [posts.get((derailer.at, piece)) for piece in beside if piece != derailer.protects]
        if derailer.protects not in beside and derailer.protects not in findings.excused:
            cause = f"derailer {name} protects {derailer.protects}, which is no piece at joint"
            choice = f"`protects` can be {' or '.join(beside[:2])}"
            findings.fault((*path, "protects"), f"{cause} {derailer.at}", choice)
        elif (twin := places.setdefault((derailer.at, derailer.protects), name)) != name:
            findings.fault(path, f"derailers {twin} and {name} lie in one place", "remove one")
        elif signal := next(filter(None, onward), None):
            cause = f"PNT-6: derailer {name} lies between signal {signal} and a train that waits"
            fix = "move one of them to another joint"
            findings.fault(path, f"{cause} there, so no route of {signal} would take it off", fix)
        elif derailer.at in spec.ends and spec.ends[derailer.at].kind == "buffer":
            cause = f"PNT-6: derailer {name} lies at a buffer, from which no vehicle comes"
            findings.warn(path, cause, "move it to the joint by which vehicles leave that track")


def check_distants(spec: StationSpec, layout: Layout, findings: Findings) -> None:
    for name, signal in spec.signals.items():
        if signal.kind != "distant":
            continue
        if spec.signalling == "etcs-l2":
            cause = f"SIG-2: {name} is a distant signal, but an ETCS L2 line has no aspects"
            findings.fault(("signals", name, "kind"), cause, "remove it")
        elif announced_by(name, spec, layout) is None:
            findings.fault(
                ("signals", name),
                f"SIG-2: distant signal {name} meets a facing point or an end before a main signal",
                "put it where the track leads to one main signal that faces the same way",
            )


def _check_facing(
    name: str, signal: Signal, beside: list[str], spec: StationSpec, findings: Findings
) -> None:
    choice = f"`into` can be {' or '.join(beside[:2])}"
    if signal.into is None and signal.at not in spec.ends and signal.at not in findings.excused:
        findings.fault(("signals", name), f"signal {name} does not say which way it faces", choice)
    elif signal.into is not None and signal.into not in beside:
        cause = f"signal {name} leads into {signal.into}, which is no piece at joint {signal.at}"
        nearest = findings.nearest(signal.into, beside)
        findings.fault(("signals", name, "into"), cause, nearest or choice)


def _check_couplings(spec: StationSpec, findings: Findings) -> None:
    coupled: set[str] = set()
    for index, group in enumerate(spec.coupled):
        path = ("coupled", index)
        if len(group) < 2:
            findings.fault(path, "a group of coupled points needs two points or more")
        drives = {}
        for name in group:
            if name in coupled:
                cause = f"point {name} is coupled twice"
                findings.fault(path, cause, "list all points that move together in one group")
            coupled.add(name)
            if (
                findings.exists(path, "point", name, spec.all_points)
                and name not in findings.excused
            ):
                drives[name] = spec.all_points[name].drive
        kinds = {"motor" if spec.all_points[name].has_motor else drives[name] for name in drives}
        if len(kinds) > 1 or "spring" in kinds:
            listed = ", ".join(f"{name} ({drive})" for name, drive in drives.items())
            cause = f"PNT-1: the coupled points {listed} cannot move together"
            findings.fault(path, cause, "couple motor with motor or hand with hand")
