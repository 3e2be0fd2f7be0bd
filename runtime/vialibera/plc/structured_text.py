"""A project as one file of IEC 61131-3 Structured Text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vialibera.plc.names import comment, paragraph
from vialibera.plc.project import INDENT, TOKEN, Block, Project, Variable, indented


def write(project: Project) -> bytes:
    project = _with_local_elements(project)
    lines = [line for text in project.header for line in paragraph(text)]
    for block in (*project.charts, *project.blocks):
        lines += _unit("FUNCTION_BLOCK", block, project)
    lines += _unit("PROGRAM", project.main, project)
    lines += ["", "CONFIGURATION Config0"]
    for group in project.global_lists():
        lines += paragraph(group.about)
        lines += section("VAR_GLOBAL" + " RETAIN" * group.retained, group.variables)
    lines += [
        "RESOURCE Res0 ON PLC",
        f"    TASK FB_task(INTERVAL := T#{project.scan_ms}ms, PRIORITY := 0);",
        f"    PROGRAM FB_instance WITH FB_task : {project.main.name};",
        "END_RESOURCE",
        "END_CONFIGURATION",
        "",
    ]
    # Older releases of OpenPLC join IF statements that look alike, unless they are behind a tab.
    text = re.sub(
        f"(?m)^({INDENT})+", lambda found: found[0].replace(INDENT, "\t"), "\n".join(lines)
    )
    return text.encode("ascii")


def _with_local_elements(project: Project) -> Project:
    """OpenPLC v3 cannot call a global instance, so the stages move into their caller."""
    *stages, top = project.blocks
    elements = {variable.name for variable in project.elements.variables}
    moved = {
        stage.name: stage
        for stage in stages
        if not elements.isdisjoint(TOKEN.findall("\n".join(stage.body)))
    }
    calls = {f"{each.name}();": moved[each.type] for each in top.statics if each.type in moved}
    body = []
    for line in top.body:
        if stage := calls.get(line.strip()):
            indent = line.removesuffix(line.lstrip())
            heading = comment(f"==== {stage.name.removeprefix('FB_')} ====")
            body += [
                "",
                *(indent + each for each in (heading, *paragraph(stage.about), *stage.body)),
            ]
        else:
            body.append(line)
    statics = [each for each in top.statics if each.type not in moved]
    constants = (each for block in (top, *moved.values()) for each in block.constants)
    whole = replace(
        top,
        body=body,
        statics=[*statics, *project.elements.variables],
        constants=list(dict.fromkeys(constants)),
    )
    blocks = [*(stage for stage in stages if stage.name not in moved), whole]
    return replace(project, blocks=blocks, elements=replace(project.elements, variables=[]))


def _unit(keyword: str, block: Block, project: Project) -> Iterator[str]:
    yield from ("", *paragraph(block.about), f"{keyword} {block.name}")
    yield from section("VAR_INPUT", block.inputs)
    yield from section("VAR_OUTPUT", block.outputs)
    yield from section("VAR_EXTERNAL", project.externals(block))
    yield from section("VAR", block.statics)
    yield from section("VAR CONSTANT", block.constants)
    yield from (*indented(block.body), f"END_{keyword}")


def section(keyword: str, variables: Sequence[Variable]) -> list[str]:
    lines = [
        f"{name}{address and f' AT {address}'} : {type}{initial and f' := {initial}'};"
        f" {comment(note)}".rstrip()
        for name, type, initial, note, address in variables
    ]
    return [keyword, *indented(lines), "END_VAR"] if lines else []
