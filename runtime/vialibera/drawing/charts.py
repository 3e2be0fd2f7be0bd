"""A statechart's machines as Graphviz source, from `Charts.describe()`."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

Described = Mapping[str, Any]

_COLUMNS = 70
# No state's path can be either of these.
_START, _ANY = "(start)", "(any)"


def machine_source(name: str, machine: Described) -> str:
    """Arrows are numbered in their order of priority; a table under them gives the guards."""
    states = {state["path"]: state for state in _all_states(machine["states"])}
    transitions = list(enumerate(machine["transitions"], 1))
    lines = [
        "graph [fontname=Helvetica fontsize=11 rankdir=LR compound=true ranksep=0.6 pad=0.2]",
        'node [shape=box style="rounded,filled" fillcolor="#eef3f9"]',
        "node [fontname=Helvetica fontsize=12]",
        'edge [fontname=Helvetica fontsize=11 color="#44505e" arrowsize=0.8]',
        f'"{_START}" [shape=point width=0.14 fillcolor=black]',
        *_state_lines(machine["states"]),
        f'"{_START}" -> "{machine["initial"]}"',
        *(line for numbered in transitions for line in _arrows(*numbered, states)),
        'label=<<table border="0" cellborder="1" cellspacing="0" cellpadding="4" color="#c3cbd5">',
        *_heading(name, machine),
        *(_row(*numbered) for numbered in transitions),
        "</table>>",
    ]
    return "".join([f'digraph "{name}" {{\n', *(f"  {line}\n" for line in lines), "}\n"])


def _all_states(states: list[Described]) -> Iterator[Described]:
    for state in states:
        yield state
        yield from _all_states(state["states"])


def _state_lines(states: list[Described]) -> Iterator[str]:
    for state in states:
        notes = [f"timer {state['timer']}"] if state["timer"] else []
        notes += ["retained"] if state["retained"] else []
        note = f'<br/><font point-size="9">{html.escape(", ".join(notes))}</font>' if notes else ""
        label = f"label=<{html.escape(state['name'])}{note}>"
        if not state["states"]:
            yield f'"{state["path"]}" [{label}]'
            continue
        yield f'subgraph "cluster {state["path"]}" {{'
        yield f'  graph [{label} labeljust=l style=rounded color="#174a8b" fontcolor="#174a8b"]'
        yield from (f"  {line}" for line in _state_lines(state["states"]))
        yield "}"


def _first_leaf(state: Described) -> str:
    return _first_leaf(state["states"][0]) if state["states"] else str(state["path"])


def _holds(parent: str, path: str) -> bool:
    return f"{path}.".startswith(f"{parent}.")


def _arrows(number: int, transition: Described, states: Mapping[str, Described]) -> Iterator[str]:
    target = transition["to"]
    order = list(states)
    for source in transition["from"] or [_ANY]:
        # Each end is a node, and the frame at which the arrow stops short of it, if any.
        head = _first_leaf(states[target])
        tail = source if source == _ANY else _first_leaf(states[source])
        tail_frame = source if tail != source else None
        if source == _ANY or (tail_frame and _holds(source, head)):
            # Graphviz cannot start an arrow at a frame that holds its end, so a stand-in does.
            tail, tail_frame = f"{_ANY} {source} to {target}", None
            label = "any state" if source == _ANY else f"anywhere in {states[source]['name']}"
            yield f'"{tail}" [label="{label}" style="rounded,dashed" fontsize=10 height=0.3]'
        head_frame = target if head != target and not _holds(target, tail) else None
        style = f'label="{number}"'
        if tail in states and order.index(tail) > order.index(head):
            # Laid out in the order of the file, whichever way the arrow points.
            tail, tail_frame, head, head_frame = head, head_frame, tail, tail_frame
            style += " dir=back"
        for key, frame in (("ltail", tail_frame), ("lhead", head_frame)):
            style += f' {key}="cluster {frame}"' if frame else ""
        yield f'"{tail}" -> "{head}" [{style}]'


def _wrapped(paragraphs: list[str], columns: int = _COLUMNS) -> str:
    wrapped = (textwrap.wrap(text, columns, break_long_words=False) for text in paragraphs)
    return "<br/>".join(html.escape(line) for lines in wrapped for line in lines)


def _cells(contents: list[str], style: str = "") -> str:
    cells = (f'<td align="left" balign="left"{style}>{content}</td>' for content in contents)
    return f"<tr>{''.join(cells)}</tr>"


def _heading(name: str, machine: Described) -> Iterator[str]:
    about = [machine["about"], *(f"Only where: {line}" for line in machine["for"])]
    yield _cells([f"<b>{html.escape(name)}</b>"], ' colspan="5" border="0"')
    yield _cells([_wrapped(about)], ' colspan="5" border="0"')
    yield _cells(["", "From", "To", "Rule", "When"], ' bgcolor="#eef3f9"')


def _row(number: int, transition: Described) -> str:
    terms = [f"after {transition['after']}"] if transition["after"] else []
    terms += transition["when"]
    if len(terms) > 1:
        terms = [f"({term})" if " or " in term else term for term in terms]
    guard = [f"and {term}" if index else term for index, term in enumerate(terms)] or ["at once"]
    guard += ["(the timer starts anew)"] if transition["restart"] else []
    sources = ", ".join(path.rpartition(".")[2] for path in transition["from"]) or "any state"
    texts = [[str(number)], [sources], [transition["to"].rpartition(".")[2]], [transition["rule"]]]
    return _cells([*(_wrapped(text, _COLUMNS // 3) for text in texts), _wrapped(guard)])
