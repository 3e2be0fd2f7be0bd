"""A project as an external source for TIA Portal.

There, a local name begins with `#`, global variables live in data blocks, each element has an
instance data block, and a terminal is its absolute address.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from vialibera.plc.names import paragraph
from vialibera.plc.project import TOKEN, Block, Project, Variable, indented
from vialibera.plc.structured_text import section

_ATTRIBUTES = ("{ S7_Optimized_Access := 'TRUE' }", "VERSION : 0.1")
_MAIN_INSTANCE = "DB_main"


def write(project: Project) -> bytes:
    lines = [line for text in project.header for line in paragraph(text)]
    spelling: dict[str, str] = {}
    for group in project.groups:
        block = f"DB_{group.name}"
        spelling |= {v.name: v.address or f'"{block}".{v.name}' for v in group.variables}
        if variables := [variable for variable in group.variables if not variable.address]:
            declared = section("VAR RETAIN" if group.retained else "VAR", variables)
            lines += ["", *paragraph(group.about), *_data_block(block, declared, group.retained)]
    for chart in project.charts:
        lines += _function_block(chart, {})
    for element in project.elements.variables:
        spelling[element.name] = f'"{element.name}"'
        lines += ["", *paragraph(element.note), *_data_block(element.name, [f'"{element.type}"'])]
    for each in (*project.blocks, project.main):
        lines += _function_block(each, spelling)
    lines += ["", *_data_block(_MAIN_INSTANCE, [f'"{project.main.name}"']), ""]
    return "\r\n".join(lines).encode("ascii")


def _data_block(name: str, content: list[str], retained: bool = False) -> Iterator[str]:
    yield from (f'DATA_BLOCK "{name}"', *_ATTRIBUTES)
    yield from (*([] if retained else ["NON_RETAIN"]), *content, "BEGIN", "END_DATA_BLOCK")


def _function_block(block: Block, global_spelling: Mapping[str, str]) -> Iterator[str]:
    own = block.locals()

    def spell(token: re.Match[str]) -> str:
        name = token["name"]
        return f"#{name}" if name in own else global_spelling.get(name, token[0])

    yield from ("", f'FUNCTION_BLOCK "{block.name}"', *_ATTRIBUTES)
    yield from section("VAR_INPUT", block.inputs)
    yield from section("VAR_OUTPUT", block.outputs)
    yield from section("VAR", list(map(_typed, block.statics)))
    yield from section("VAR CONSTANT", block.constants)
    body = TOKEN.sub(spell, "\n".join(block.body)).split("\n")
    yield from ("BEGIN", *indented([*paragraph(block.about), *body]), "END_FUNCTION_BLOCK")


def _typed(variable: Variable) -> Variable:
    if variable.type.startswith("FB_"):
        return variable._replace(type=f'"{variable.type}"')
    return variable._replace(type="TON_TIME") if variable.type == "TON" else variable
