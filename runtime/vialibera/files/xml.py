"""XML files, read without resolving anything that they refer to."""

from __future__ import annotations

import re

from lxml import etree

from vialibera.files.problems import BadInput, Problem
from vialibera.files.text import decode_text

Element = etree._Element

_DECLARATION = re.compile(r"<\?xml[^>]*\?>")


def parse_xml(content: bytes, file: str) -> Element:
    # Without `huge_tree`, libxml2 also bounds the nesting and the expansion of internal entities.
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(content, parser)
    except etree.XMLSyntaxError:
        # An editor may have saved it in an encoding other than the one it declares.
        text = _DECLARATION.sub("", decode_text(content, file), count=1)
    try:
        return etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? (use|see|try) .*|, line \d+, column \d+$", "", error.msg)
        raise BadInput(Problem(file, error.lineno, f"is not valid XML: {cause}")) from error


def line_of(element: Element | None) -> int | None:
    line: object = None if element is None else element.sourceline
    return line if isinstance(line, int) else None


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""
