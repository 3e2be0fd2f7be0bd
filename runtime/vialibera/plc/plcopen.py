"""A project as PLCopen TC6 XML, version 2.01."""

from __future__ import annotations

from collections.abc import Sequence

from lxml import etree

from vialibera.plc.names import paragraph, plain
from vialibera.plc.project import Block, Project, Variable

_TC6 = "http://www.plcopen.org/xml/tc6_0201"
_XHTML = "http://www.w3.org/1999/xhtml"
_ELEMENTARY = ("BOOL", "INT", "DINT", "WORD", "TIME")
# The schema asks for a time. A fixed one keeps two exports of one station the same.
_CREATED = "1970-01-01T00:00:00"


def write(project: Project) -> bytes:
    root = etree.Element(f"{{{_TC6}}}project", nsmap={None: _TC6})  # type: ignore[dict-item]
    product = {"productName": "vialibera", "productVersion": "1", "creationDateTime": _CREATED}
    _add(root, "fileHeader", companyName="", **product)
    header = _add(root, "contentHeader", name=plain(project.title))
    _add(header, "Comment").text = "\n".join(map(plain, project.header))
    coordinates = _add(header, "coordinateInfo")
    for language in ("fbd", "ld", "sfc"):
        _add(_add(coordinates, language), "scaling", x="1", y="1")
    types = _add(root, "types")
    _add(types, "dataTypes")
    pous = _add(types, "pous")
    for block in (*project.charts, *project.blocks):
        _pou(pous, "functionBlock", block, project, [])
    _pou(pous, "program", project.main, project, project.header)
    configuration = _add(
        _add(_add(root, "instances"), "configurations"), "configuration", name="Config0"
    )
    interval = f"T#{project.scan_ms}ms"
    resource = _add(configuration, "resource", name="Res0")
    task = _add(resource, "task", name="FB_task", interval=interval, priority="0")
    _add(task, "pouInstance", name="FB_instance", typeName=project.main.name)
    for group in project.global_lists():
        retain = {"retain": "true"} if group.retained else {}
        _variables(configuration, "globalVars", group.variables, name=f"GVL_{group.name}", **retain)
    return etree.tostring(root, xml_declaration=True, encoding="utf-8", pretty_print=True)


def _add(parent: etree._Element, tag: str, **attributes: str) -> etree._Element:
    return etree.SubElement(parent, f"{{{_TC6}}}{tag}", attributes)


def _text(parent: etree._Element, text: str) -> None:
    """The schema takes any XHTML element. This is the one of CODESYS; Beremiz reads only `p`."""
    nsmap = {None: _XHTML}
    etree.SubElement(parent, f"{{{_XHTML}}}xhtml", nsmap=nsmap).text = text  # type: ignore[arg-type]


def _pou(
    pous: etree._Element, sort: str, block: Block, project: Project, header: list[str]
) -> None:
    pou = _add(pous, "pou", name=block.name, pouType=sort)
    interface = _add(pou, "interface")
    _variables(interface, "inputVars", block.inputs)
    _variables(interface, "outputVars", block.outputs)
    _variables(interface, "externalVars", project.externals(block))
    _variables(interface, "localVars", block.statics)
    _variables(interface, "localVars", block.constants, constant="true")
    about = (line for text in (*header, block.about) for line in paragraph(text))
    _text(_add(_add(pou, "body"), "ST"), "\n".join((*about, *block.body, "")))


def _variables(
    parent: etree._Element, tag: str, variables: Sequence[Variable], **attributes: str
) -> None:
    if not variables:
        return
    listed = _add(parent, tag, **attributes)
    for name, type, initial, note, address in variables:
        variable = _add(listed, "variable", name=name, **({"address": address} if address else {}))
        if type in _ELEMENTARY:
            _add(_add(variable, "type"), type)
        else:
            _add(_add(variable, "type"), "derived", name=type)
        if initial:
            _add(_add(variable, "initialValue"), "simpleValue", value=initial)
        if note:
            # Importers make comments of these.
            _text(_add(variable, "documentation"), plain(note))
