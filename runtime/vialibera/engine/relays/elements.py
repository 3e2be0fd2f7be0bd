"""The model's rows, linked to each other so that a guard can follow their relations."""

from __future__ import annotations

from collections.abc import Sequence

from vialibera.engine.model import KindSchema, Model, Row


class Element:
    __slots__ = (
        "facts",
        "kind",
        "many",
        "name",
        "one",
        "schema",
        "state_at",
        "timers_ms",
        "variables",
    )

    def __init__(self, kind: str, name: str, schema: KindSchema, row: Row) -> None:
        self.kind = kind
        self.name = name
        self.schema = schema
        self.facts = row.facts
        self.timers_ms = row.timers_ms
        self.one: dict[str, Element] = {}
        self.many: dict[str, Sequence[Element]] = dict.fromkeys(schema.many, ())
        # Filled in by `Variables`: each machine's first state bit, and the element's other bits.
        self.state_at: dict[str, int] = {}
        self.variables: dict[tuple[str, str], int] = {}

    def __repr__(self) -> str:
        return f"{self.kind} {self.name}"

    @property
    def shown_as(self) -> tuple[str, str]:
        return self.schema.shown_as or self.kind, self.name

    @property
    def owner(self) -> Element:
        """The whole that it is a part of, or else itself."""
        return self.one[self.schema.owner] if self.schema.owner else self

    @property
    def parts(self) -> list[Element]:
        return [part for relation in self.schema.parts for part in self.many[relation]]


Elements = dict[str, dict[str, Element]]


def link_elements(model: Model) -> Elements:
    elements = {
        kind: {name: Element(kind, name, schema, row) for name, row in model.rows[kind].items()}
        for kind, schema in model.schema.kinds.items()
    }
    for kind, schema in model.schema.kinds.items():
        find = {
            name: elements[of].__getitem__ for name, of in {**schema.one, **schema.many}.items()
        }
        for name, element in elements[kind].items():
            for relation, names in model.rows[kind][name].relations.items():
                if relation in schema.one:
                    element.one[relation] = find[relation](names[0])
                else:
                    element.many[relation] = tuple(map(find[relation], names))
    return elements
