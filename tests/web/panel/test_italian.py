"""The Italian catalogues hold every text, and nothing that is no longer said."""

import ast
import json
import re

import pytest

from support import ROOT, STATIONS
from vialibera.engine import Grammar
from vialibera.railway import load_charts, load_station
from vialibera.railway.binding import shown_names
from vialibera.railway.kinds import KINDS
from vialibera.railway.rules import rule_texts

PACKAGE = ROOT / "runtime" / "vialibera"
STATIC = PACKAGE / "web" / "panel" / "static"


def catalogue(name):
    return json.loads((STATIC / "italian" / f"{name}.json").read_text(encoding="utf-8"))


def placeholders(text):
    return set(re.findall(r"\{[\w.]+\}", text))


def worded_in_python():
    """Each `Wording(ID, ENGLISH)` and `say(ID, ENGLISH)`."""
    for file in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(ast.Name("Wording" | "say"), [ast.Constant(id), ast.Constant(text)]):
                    yield id, text


def logic():
    yield from ((wording.id, wording.template) for wording in load_charts().messages())
    yield from ((id, text) for id, text in worded_in_python() if "/" in id)


def runtime():
    yield from ((id, text) for id, text in worded_in_python() if "/" not in id)
    # The system words these; any that has no Italian stays as the system gives it.
    yield from ((f"errno.{code}", "") for code in ("ECONNREFUSED", "ECONNRESET"))


def screen():
    for file in STATIC.rglob("*.js"):
        script = file.read_text(encoding="utf-8")
        texts = re.findall(r'\bt\(\s*"([^"]+)",\s*"([^"]+)"', script)
        assert len(texts) == len(re.findall(r"""\bt\(\s*["`']""", script)), file
        yield from texts
    page = "".join(file.read_text(encoding="utf-8") for file in STATIC.glob("*.html"))
    yield from re.findall(r'data-(?:text|label)="([^"]+)"(?:>| aria-label=")([^"<]+)', page)


def wires():
    return ((f"{k}.{role}", w.meaning) for k in KINDS for role, w in KINDS[k].contacts.items())


@pytest.mark.parametrize("texts", [logic, runtime, screen, wires])
def test_each_id_has_one_wording_and_its_italian(texts):
    english, italian = {}, catalogue(texts.__name__)
    for id, text in texts():
        assert id, f"{text!r} has no id"
        assert english.setdefault(id, text) == text, f"{id} has two wordings"
    assert english.keys() - italian.keys() == set(), "these have no Italian"
    assert italian.keys() - english.keys() == set(), "these are no longer used"
    assert [id for id in english if placeholders(english[id]) != placeholders(italian[id])] == []


def test_every_state_and_timer():
    words = catalogue("words")
    vocabulary = Grammar(
        load_charts(), shown_names(load_station(STATIONS / "tre-querce.yaml"))
    ).vocabulary()
    wanted = [(kind, word) for kind, known in vocabulary.items() for word in known["words"]]
    for chart in load_charts().by_kind.values():
        wanted += [
            ("timer", name) for machine in chart.machines.values() for name in machine.timers
        ]
    # Aspects and regimes are in capitals, and the same in both languages.
    missing = [(k, w) for k, w in wanted if not w.isupper() and not {w, f"{k}.{w}"} & set(words)]
    assert missing == []


def test_every_rule_has_its_italian_with_the_same_commands_and_figures():
    def facts(text):
        return bool(text), sorted(re.findall(r"`[^`]+`|\d+", text))

    english, italian = rule_texts(), catalogue("rules")
    assert {k: v.keys() for k, v in italian.items()} == {k: v.keys() for k, v in english.items()}
    differing = [
        (id, part)
        for id, rule in english["rules"].items()
        for part, text in ({"note": "", "article": rule["article"]} | italian["rules"][id]).items()
        if facts(text) != facts(rule[part])
    ]
    assert differing == []


def test_no_script_builds_markup_from_text():
    for file in STATIC.rglob("*.js"):
        assert not re.search(
            r"innerHTML|outerHTML|insertAdjacentHTML|eval\(", file.read_text("utf-8")
        )
