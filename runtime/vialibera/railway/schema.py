"""JSON Schema for editors, which read YAML less literally than we do."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel

from vialibera.files import format_duration

_DIALECT = "http://json-schema.org/draft-07/schema#"
# To an editor the name 9 is a number, and under YAML 1.1 the name `no` is a boolean.
_ANY_SCALAR = ["string", "number", "boolean"]


def editor_schema(model: type[BaseModel], title: str) -> dict[str, Any]:
    """The schema of a file's model, in the draft that editors support best."""
    schema = model.model_json_schema(ref_template="#/definitions/{model}")
    schema["definitions"] = schema.pop("$defs", {})
    return {"$schema": _DIALECT, **_loosened(schema), "title": title}


def _loosened(schema: Any) -> Any:
    if isinstance(schema, list):
        return list(map(_loosened, schema))
    if not isinstance(schema, dict):
        return schema
    result = {key: item for key, item in schema.items() if key != "title"}
    for key in ("properties", "definitions"):
        if key in result:
            result[key] = {name: _loosened(part) for name, part in result[key].items()}
    for key in ("items", "prefixItems", "anyOf", "additionalProperties"):
        if key in result:
            result[key] = _loosened(result[key])
    if "prefixItems" in result:
        result["items"] = result.pop("prefixItems")
    if "$ref" in result or result.get("default", "") is None:
        result.pop("default", None)
    if str(result.get("const")).isdigit():
        return {"enum": [int(result["const"]), result["const"]]}
    if "pattern" in result and isinstance(result.get("default"), int):
        result["default"] = format_duration(result["default"])
    elif result.get("type") == "string" and result.keys().isdisjoint(("enum", "pattern")):
        result["type"] = _ANY_SCALAR
    return result
