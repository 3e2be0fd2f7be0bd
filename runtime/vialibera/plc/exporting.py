"""A whole project: the scan, the program that runs it on the PLC's clock and I/O, and a header."""

from __future__ import annotations

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, Literal

from vialibera.field import IoMap
from vialibera.field.spec import DEFAULT_SCAN_MS
from vialibera.files import BadInput, Problem
from vialibera.journal.recovery import can_wait_for_confirmation
from vialibera.plc import plcopen, scl, structured_text
from vialibera.plc.project import Block, Project, Variable
from vialibera.plc.scan import Scan, TooLarge
from vialibera.plc.terminals import Terminals, connect
from vialibera.railway import Logic

Format = Literal["st", "plcopen", "scl"]
_WRITERS = {"st": structured_text.write, "plcopen": plcopen.write, "scl": scl.write}
_LONGEST_GAP_MS = 1000

# Converting a TIME gives seconds in some dialects and milliseconds in others, so it is counted.
_CLOCK = """\
(* Whole milliseconds since the last scan. In a long gap, as in STOP, trains may have moved *)
(* unseen: the interlocking starts anew, with its hold (SAF-3). *)
clock(IN := TRUE, PT := T#2h);
stalled := clock.ET < counted OR clock.ET - counted > T#{gap_ms}ms;
elapsed_ms := 0;
WHILE NOT stalled AND clock.ET - counted >= T#1ms DO
    counted := counted + T#1ms;
    elapsed_ms := elapsed_ms + 1;
END_WHILE;
IF stalled OR counted >= T#1h THEN
    clock(IN := FALSE, PT := T#2h);
    clock(IN := TRUE, PT := T#2h);
    counted := T#0s;
END_IF;"""

_LIMITS = """Limits: this is one channel, with nothing to compare it with, and it holds no safety
certification. It is for labs, simulation and training. It keeps no journal, knows no users and does
not read outputs back. The proof is of the logic, not of a compiler, a PLC or its I/O."""
_START = """Every input counts as stale, and so as restrictive, until you assign the variable that
says it is not. Every start has the start-up hold. A start without its retained record, as the
first, also waits for the command confirm setup."""
_LINK = """This station is part of a line, which must be proved as a whole. Its block words are
plain variables, and you must carry each out_block_END_tell_X to the neighbour's
in_block_END_heard_X. That proof holds only if: the words heard are all from one scan of the
neighbour, and never older than those heard before; their fresh variables, and that of answered, all
go FALSE when the words are more than 1 s old; in_block_END_answered is TRUE only for words that the
neighbour said after out_block_END_call last went on, and is cleared at either edge of the call
before the next scan; and a station that is stopped says nothing."""


@dataclass(frozen=True)
class Export:
    content: bytes
    # For an HMI, as JSON.
    interface: dict[str, Any]
    warnings: list[Problem]


def export(
    logic: Logic, format: Format, io_map: IoMap | None, first_byte: int = 0, proved: int = 0
) -> Export:
    """`proved` is the number of claims in a complete proof of `logic`; 0 if none was made."""
    scan = _scan_of(logic)
    terminals = connect(scan, io_map, first_byte, format == "scl") if io_map else Terminals()
    if io_map and format != "scl":
        # Some PLCs serve only located variables to an HMI.
        scan.hmi.variables = [
            variable._replace(address=f"%MW{number}")
            for number, variable in enumerate(scan.hmi.variables, terminals.first_free_marker)
        ]
    groups = (terminals.group, terminals.devices, scan.wires, scan.hmi, scan.record, scan.working)
    scan_ms = io_map.scan_ms if io_map else DEFAULT_SCAN_MS
    project = Project(
        logic.station.spec.name,
        _header(logic, scan, terminals, proved),
        [chart.block for chart in scan.charts.values()],
        scan.elements,
        [group for group in (*groups, scan.judge.whys) if group.variables],
        scan.blocks,
        _main(scan, terminals, scan_ms),
        scan_ms,
    )
    interface = {
        "station": project.title,
        "digest": scan.digest,
        **scan.interface(),
        "addresses": {v.name: v.address for g in groups for v in g.variables if v.address},
        "wires": scan.wire_variables,
        "machines": scan.machines(),
    }
    warnings = _clashes(logic.station.file, scan.renamed)
    warnings += _clashes(io_map.file, terminals.renamed) if io_map else []
    if format == "scl":
        interface["data_blocks"] = {
            f"DB_{group.name}": [v.name for v in group.variables if not v.address]
            for group in groups
            if not all(v.address for v in group.variables)
        }
    if io_map and (wires := terminals.unplaced):
        cause = (
            f"{len(wires)} wires, from {wires[0]} on, are in registers or data blocks or on one of"
            " several S7 devices, so this format can give them no address"
        )
        warnings.append(Problem(io_map.file, None, cause, "link their terminal_ variables by hand"))
    return Export(_WRITERS[format](project), interface, warnings)


def _clashes(file: str, renamed: dict[str, str]) -> list[Problem]:
    cause = "{} is exported as {}, since a PLC cannot tell its name from another"
    fix = "give it a name that differs in ASCII letters or digits, whatever their case"
    return [Problem(file, None, cause.format(*pair), fix) for pair in renamed.items()]


def _scan_of(logic: Logic) -> Scan:
    file = logic.station.file
    if not can_wait_for_confirmation(logic):
        cause = "these statecharts have no confirm setup, which a PLC needs after a cold start"
        fix = "carry your changes over to a copy of the shipped statecharts"
        raise BadInput(Problem(file, None, cause, fix))
    # Building them refuses charts that leave an output undriven.
    _ = logic.equations
    try:
        return Scan(logic)
    except TooLarge as error:
        raise BadInput(Problem(file, None, f"cannot be exported: it {error}")) from error
    except RecursionError as error:
        cause = "cannot be exported: a route has too many sections"
        raise BadInput(Problem(file, None, cause, "divide it with a signal")) from error


def _main(scan: Scan, terminals: Terminals, scan_ms: int) -> Block:
    main = Block("FB_main", "Call this once in every cycle.")
    main.statics += [
        Variable("clock", "TON"),
        Variable("counted", "TIME"),
        Variable("stalled"),
        Variable("elapsed_ms", "DINT"),
        Variable("interlocking", scan.blocks[-1].name),
    ]
    yours = (
        "each device_ variable" if terminals.reading else "the in_, fresh_, off_ and link_ wires"
    )
    main.body += [
        *_CLOCK.format(gap_ms=max(_LONGEST_GAP_MS, 3 * scan_ms)).splitlines(),
        f"(* Assign {yours} here, or in a program of the same task. *)",
        *terminals.reading,
        "interlocking(elapsed_ms := elapsed_ms, restart := stalled, no_hold := FALSE);",
        *terminals.writing,
    ]
    return main


def _header(logic: Logic, scan: Scan, terminals: Terminals, proved: int) -> list[str]:
    station = logic.station
    overrides = (f"{key}={value}" for key, value in station.overrides.items() if key != "joins")
    return [
        f"{station.spec.name}: interlocking, exported by vialibera {version('vialibera')}."
        + "".join(f" With {override}." for override in overrides),
        f"Proved for this export, in {proved} claims: the bound model and charts with the SHA-256"
        if proved
        else "NOT PROVED: the proof was skipped. The bound model and charts have the SHA-256",
        scan.digest,
        _LIMITS,
        _START,
        *([_LINK] if station.spec.joins else []),
        *(f"Modbus master: {channel}." for channel in terminals.channels),
    ]
