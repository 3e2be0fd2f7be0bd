"""The rules' texts, which the panel and the circuit book show wherever a rule is cited."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import yaml

from vialibera import shipped

_LINK = re.compile(r"\[([^\]]+)\]\([^)]*\)")


@cache
def rule_texts() -> dict[str, Any]:
    """As JSON. Each rule lists the `documents` that its article cites."""
    source = yaml.safe_load(shipped.RULES.read_text(encoding="utf-8"))
    rules = {
        name: {
            **{key: _LINK.sub(r"\1", rule.get(key, "")) for key in ("title", "says", "note")},
            "basis": rule["basis"].split(", "),
            "article": rule.get("article", ""),
            "documents": [
                cited for cited in source["documents"] if cited in rule.get("article", "")
            ],
        }
        for name, rule in source["rules"].items()
    }
    return {"bases": source["bases"], "documents": source["documents"], "rules": rules}
