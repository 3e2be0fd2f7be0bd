"""How `--help` looks: the commands by job, and each argument by its name, never by its type."""

from __future__ import annotations

import re
from typing import Any

from typer.core import TyperCommand, TyperGroup

# The summaries stand here, so that listing the commands imports none of them.
JOBS = {
    "Try it": {
        "demo": "Run a station or a line with emulated I/O, trains and a panel.",
        "init": "Write a small station, an I/O map and a scenario to start from.",
    },
    "Design a station": {
        "check": "Find the mistakes in a station, a line or an I/O map.",
        "table": "Show or export the control table, or compare it with yours.",
        "draw": "Draw a station's track diagram or its relay circuits.",
        "charts": "Draw the statecharts.",
        "import": "Make a station file from railML.",
        "schema": "Write a JSON Schema, for completion in an editor.",
    },
    "Test and prove it": {
        "test": "Run scenarios on simulated time.",
        "prove": "Prove that a station or a line is safe.",
        "hunt": "Search for an accident with simulated trains and faults.",
    },
    "Connect the field": {
        "wires": "List a station's inputs and outputs.",
        "iomap": "Write a starting I/O map and its wiring list.",
        "emulate": "Stand in for the devices of an I/O map.",
        "io": "Watch a rack's wires, or pulse one output.",
        "export": "Write a station's logic as a PLC program.",
    },
    "Run it": {
        "run": "Run a station's interlocking, with its panel and API.",
        "centre": "Work a line of running stations from one desk.",
        "user": "Add, list and revoke users.",
        "status": "Show how a running station or centre stands.",
        "send": "Send one command to a running station or centre.",
        "opcua": "Show a running station to OPC UA clients.",
    },
    "Look back": {
        "journal": "Search, export and verify what was recorded.",
        "replay": "Recompute a journal, and compare every output.",
    },
    "Develop vialibera": {
        "bench": "Measure speed and memory.",
        "mutate": "Break the logic in small ways, to see what the tests notice.",
    },
}
_WIDEST_NAME = max(len(name) for summaries in JOBS.values() for name in summaries)
# As Typer writes them: 1<=x<=64, x>=1.
_RANGE = re.compile(r"([\d.]+)<=x<=([\d.]+)|x>=([\d.]+)")


# The contexts and formatters are of Typer's private copy of Click, hence `Any`.
class Jobs(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for job, summaries in JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(n.ljust(_WIDEST_NAME), s) for n, s in summaries.items()])


class Group(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, (each.help or "").split("\n\n")[0]) for name, each in self.commands.items()]
            )


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_label(each) for each in self.params if _is_argument(each))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                name, text = record[0], _RANGE.sub(_range_in_words, record[1])
                if _is_argument(parameter):
                    sections["Arguments"].append((_label(parameter), text))
                else:
                    sections["Options"].append((name, text))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _range_in_words(found: re.Match[str]) -> str:
    return f"{found[3]} or more" if found[3] else f"{found[1]} to {found[2]}"


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _label(argument: Any) -> str:
    name = argument.metavar or argument.name.upper()
    return name if argument.required or name.startswith("[") else f"[{name}]"
