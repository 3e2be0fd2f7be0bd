"""YAML documents, checked against typed models with every fault on its line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from vialibera.files.problems import BadInput, Problem, did_you_mean
from vialibera.files.text import read_text
from vialibera.files.yaml_tree import Series, Table, build_tree

KeyPath = Sequence[str | int]
Model = TypeVar("Model", bound=BaseModel)

_MOST_PROBLEMS = 200
_EXPECTED = {
    "string_type": "text",
    "dict_type": "keys with values",
    "model_type": "keys with values",
    "model_attributes_type": "keys with values",
    "tuple_type": "a list, as [a, b]",
    "list_type": "a list, as [a, b]",
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "float_parsing": "a number",
    "float_type": "a number",
}


class Strict(BaseModel):
    """A part of a file in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, data: Any) -> Any:
        if not isinstance(data, dict) or None not in data.values():
            return data
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}


@dataclass(frozen=True)
class Document:
    file: str
    text: str
    data: Any
    # Faults, such as a repeated key, that `validate` reports with its own.
    problems: tuple[Problem, ...] = ()

    def line_of(self, path: KeyPath) -> int:
        """The line of the deepest part of `path` that the file has."""
        node, line = self.data, 1
        for key in path:
            if isinstance(node, dict) and key in node:
                line = node.lines.get(str(key), line) if isinstance(node, Table) else line
                node = node[key]
            elif isinstance(node, Series) and isinstance(key, int) and key < len(node):
                node, line = node[key], node.lines[key]
        return line

    def problem(self, path: KeyPath, cause: str, fix: str | None = None) -> Problem:
        return Problem(self.file, self.line_of(path), cause, fix)

    def validate(self, model: type[Model]) -> Model:
        result, problems = self.try_validate(model)
        if result is None or problems:
            raise BadInput(problems)
        return result

    def try_validate(self, model: type[Model]) -> tuple[Model | None, list[Problem]]:
        """The model, if one could be made, and the faults found so far."""
        if self.data is None:
            return None, [Problem(self.file, 1, "is empty")]
        try:
            return model.model_validate(self.data), list(self.problems)
        except ValidationError as error:
            details = error.errors(include_url=False)[:_MOST_PROBLEMS]
            # A list is not too short because its items are faulty.
            parents = {detail["loc"][:-1] for detail in details}
            details = [d for d in details if d["type"] != "too_short" or d["loc"] not in parents]
            return None, [*self.problems, *(self._explain(detail, model) for detail in details)]

    def _explain(self, detail: ErrorDetails, model: type[BaseModel]) -> Problem:
        path, kind, found = detail["loc"], detail["type"], detail["input"]
        place = ".".join(map(str, path)) or "the file"
        within = f" in {'.'.join(map(str, path[:-1]))}" if len(path) > 1 else ""
        if kind == "extra_forbidden":
            fix = did_you_mean(str(path[-1]), _keys_of(model), cutoff=0.6)
            return self.problem(path, f"unknown key {path[-1]}{within}", fix)
        if kind == "missing":
            what = "an item" if isinstance(path[-1], int) else f"the key {path[-1]}"
            return self.problem(path, f"{what} is missing{within}")
        if kind == "literal_error":
            allowed = re.findall(r"'([^']*)'", detail.get("ctx", {}).get("expected", ""))
            cause = f"{place} must be {' or '.join(allowed)}, not {_shown(found)}"
            return self.problem(path, cause, did_you_mean(_shown(found), allowed))
        if kind in _EXPECTED:
            return self.problem(path, f"{place} must be {_EXPECTED[kind]}, not {_shown(found)}")
        message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should")
        message = message.replace("Tuple should", "should").replace(" after validation", "")
        return self.problem(path, f"{place}: {message}")


def _shown(value: Any) -> str:
    if value is None:
        return "nothing"
    if isinstance(value, dict):
        return "keys with values"
    return "a list" if isinstance(value, list) else str(value)[:60]


def _keys_of(model: type[BaseModel]) -> set[str]:
    schema = model.model_json_schema()
    parts = (schema, *schema.get("$defs", {}).values())
    return {key for part in parts for key in part.get("properties", {})}


def parse_yaml(text: str, file: str) -> Document:
    data, problems = build_tree(text, file)
    return Document(file, text, data, tuple(problems))


def read_yaml(path: str | Path) -> Document:
    return parse_yaml(read_text(path), str(path))
