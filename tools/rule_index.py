"""Rewrites the page of rules and the index of scenarios, from rules.yaml and what cites it."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from vialibera.scenario import find_scenarios, load_scenario

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "docs" / "rules.yaml"
PAGE = ROOT / "docs" / "designer" / "rules.md"
SCENARIOS = ROOT / "scenarios"
INDEX = SCENARIOS / "README.md"
TESTS = ROOT / "tests"
CHARTS = ROOT / "statecharts"
PACKAGE = ROOT / "runtime" / "vialibera"
REFUSED_STATIONS = SCENARIOS / "zones" / "unlawful-zones.yaml"
RULE_ID = re.compile(r"\b[A-Z][A-Z0-9]{2,3}-[0-9]+\b")

# By rule id: the names of its "charts", and the files that show it under "permits" and "forbids".
Citations = dict[str, dict[str, list[Any]]]

GENERATED = "<!-- Written by tools/rule_index.py. Edit rules.yaml instead. -->\n"

INTRODUCTION = """\
# Rules

Every refusal and alarm cites one of these rules. Each title links to the rule's details, its charts
and the scenarios that show it.

The brackets give a rule's basis. *Practice* is the ordinary practice of route interlockings, from
public descriptions. *Ours* was decided here, where the regulations are silent, as were the timers'
defaults. The rest cite these documents of Rete Ferroviaria Italiana:

| Cited as | Document |
|---|---|
{documents}
"""

INDEX_INTRODUCTION = """\
# The scenarios, rule by rule

Each [rule](../docs/designer/rules.md) is given here in full, with where it is carried out, and the
[scenarios](../docs/teacher/scenarios.md) that show it permitting and forbidding.
"""


@dataclass
class Rule:
    title: str
    says: str
    basis: str
    article: str = ""
    note: str = ""
    # Charts that carry the rule without citing it; those that cite it are added.
    charts: list[str] = field(default_factory=list)
    code: list[str] = field(default_factory=list)
    # Under "permits" and "forbids", as FILE::FUNCTION.
    tests: dict[str, list[str]] = field(default_factory=dict)
    permits: list[Path] = field(default_factory=list)
    forbids: list[Path] = field(default_factory=list)


def read_yaml(path: Path) -> Any:
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def citations() -> Citations:
    """Each rule id that charts or code give as a reason, with its charts and its scenarios."""
    cited: Citations = defaultdict(lambda: defaultdict(list))
    for chart in sorted(CHARTS.glob("*.yaml")):
        for rule in set(RULE_ID.findall(chart.read_text(encoding="utf-8"))):
            cited[rule]["charts"].append(chart.stem)
    for path in find_scenarios([SCENARIOS]):
        for claim in load_scenario(path).shows:
            cited[claim.rule][claim.verdict].append(path)
    for module in PACKAGE.rglob("*.py"):
        for rule in re.findall(r'Reason\.of\(\s*"(.*?)"', module.read_text(encoding="utf-8")):
            cited.setdefault(rule, defaultdict(list))
    cited[read_yaml(REFUSED_STATIONS)["shows"]]["forbids"].append(REFUSED_STATIONS)
    return cited


def build(source: dict[str, Any], cited: Citations) -> dict[str, Rule]:
    rules = {name: Rule(**entry) for name, entry in source["rules"].items()}
    for name, rule in rules.items():
        found = cited.get(name, {})
        rule.charts = sorted({*rule.charts, *found.get("charts", ())})
        rule.permits, rule.forbids = found.get("permits", []), found.get("forbids", [])
    return rules


def gaps(rules: dict[str, Rule], cited: Citations) -> Iterator[str]:
    for name in sorted(cited.keys() - rules.keys()):
        yield f"{name} is cited, but is not in rules.yaml"
    for name, rule in rules.items():
        if not rule.charts and not rule.code:
            yield f"{name} has no chart and no code"
        if not rule.permits and not rule.tests.get("permits"):
            yield f"no scenario shows {name} permitting"
        if not rule.forbids and not rule.tests.get("forbids"):
            yield f"no scenario shows {name} forbidding"
        if "text" in rule.basis and not rule.article:
            yield f"{name} rests on a text, but names no article"
        for path in _carriers(rule):
            if not path.is_file():
                yield f"{name} names {path.name}, which does not exist"
        for test in (test for tests in rule.tests.values() for test in tests):
            file, _, function = test.partition("::")
            text = (TESTS / file).read_text(encoding="utf-8") if (TESTS / file).is_file() else ""
            if f"\ndef {function}(" not in text:
                yield f"{name} names {test}, which does not exist"


def render(families: dict[str, str], rules: dict[str, Rule]) -> dict[Path, str]:
    by_family: dict[str, dict[str, Rule]] = defaultdict(dict)
    for name, rule in rules.items():
        by_family[name.rpartition("-")[0]][name] = rule
    documents = "\n".join(f"| {key} | {text} |" for key, text in source()["documents"].items())
    pages = {}
    for path, introduction, entry in (
        (PAGE, INTRODUCTION.format(documents=documents), _summary),
        (INDEX, INDEX_INTRODUCTION, _details),
    ):
        lines = [GENERATED + introduction.rstrip()]
        for family, members in by_family.items():
            lines += ["", f"## {families[family]}"]
            for name, rule in members.items():
                lines += ["", f"### {name}", "", *entry(name, rule)]
        pages[path] = "\n".join(lines) + "\n"
    return pages


def _carriers(rule: Rule) -> list[Path]:
    return [CHARTS / f"{chart}.yaml" for chart in rule.charts] + [PACKAGE / c for c in rule.code]


def _link(path: Path, base: Path) -> str:
    label = path.relative_to(base).as_posix().removesuffix(".scn")
    return f"[{label}](../{path.relative_to(ROOT).as_posix()})"


def _tests(rule: Rule, verdict: str) -> list[str]:
    tests = (test.partition("::") for test in rule.tests.get(verdict, ()))
    return [f"[{function}](../tests/{file})" for file, _, function in tests]


def _summary(name: str, rule: Rule) -> list[str]:
    title = f"[{rule.title}](../../{INDEX.relative_to(ROOT).as_posix()}#{name.lower()})"
    return [f"**{title}.**", _wrap(f"{rule.says} ({rule.basis.replace('text', rule.article)})")]


def _details(name: str, rule: Rule) -> list[str]:
    rows = {
        "Basis": [rule.basis],
        "Article": [rule.article],
        "Charts": [_link(CHARTS / f"{chart}.yaml", CHARTS) for chart in rule.charts],
        "Code": [_link(PACKAGE / module, PACKAGE) for module in rule.code],
        "Permits": [_link(path, SCENARIOS) for path in rule.permits] + _tests(rule, "permits"),
        "Forbids": [_link(path, SCENARIOS) for path in rule.forbids] + _tests(rule, "forbids"),
    }
    lines = [_wrap(f"**{rule.title}.** {rule.says}"), ""]
    if rule.note:
        lines += [_wrap(rule.note), ""]
    return lines + [f"- {row}: {', '.join(cells)}" for row, cells in rows.items() if any(cells)]


def _wrap(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)


def source() -> Any:
    return read_yaml(SOURCE)


if __name__ == "__main__":
    for path, page in render(source()["families"], build(source(), citations())).items():
        path.write_text(page, encoding="utf-8")
