"""The Italian catalogues hold every text, and nothing that is no longer said."""

import json
import re

import pytest

from support import ROOT, STATIONS
from vialibera.engine import Grammar, load_charts
from vialibera.railway import load_station
from vialibera.railway.wires import MEANINGS

PACKAGE = ROOT / "runtime" / "vialibera"
STATIC = PACKAGE / "web" / "panel" / "static"


def catalogue(name):
    return json.loads((STATIC / "italian" / f"{name}.json").read_text(encoding="utf-8"))


def placeholders(text):
    return set(re.findall(r"\{[\w.]+\}", text))


def test_every_message_of_the_logic():
    assert set(catalogue("logic")) == set(load_charts().messages())


def test_every_text_of_the_screen():
    sources = [*STATIC.rglob("*.js"), STATIC / "index.html"]
    literal = re.compile(r'(?:\bt\(\s*|data-(?:text|label)=)"([^"]+)"')
    texts = {text for file in sources for text in literal.findall(file.read_text(encoding="utf-8"))}
    assert set(catalogue("screen")) == texts


def test_every_wire_and_the_runtimes_own_alarms():
    from vialibera.scan.reporter import _DEVICE_STALE, _WEB_LOST
    from vialibera.web.hub import _CANNOT_STORE

    assert set(catalogue("runtime")) >= {
        *MEANINGS.values(),
        _DEVICE_STALE,
        _WEB_LOST,
        _CANNOT_STORE,
    }


def test_every_state_and_timer():
    words = catalogue("words")
    vocabulary = Grammar(load_station(STATIONS / "tre-querce.yaml")).vocabulary()
    wanted = [(kind, word) for kind, known in vocabulary.items() for word in known["words"]]
    wanted += [("kind", kind) for kind in vocabulary if kind != "station"]
    for chart in load_charts().by_kind.values():
        wanted += [
            ("timer", name) for machine in chart.machines.values() for name in machine.timers
        ]
    # Aspects and regimes are in capitals, and the same in both languages.
    missing = [(k, w) for k, w in wanted if not w.isupper() and not {w, f"{k}.{w}"} & set(words)]
    assert missing == []


@pytest.mark.parametrize("name", ["logic", "screen"])
def test_a_translation_names_the_same_things(name):
    for english, italian in catalogue(name).items():
        assert placeholders(italian) == placeholders(english), english


def test_no_script_builds_markup_from_text():
    for file in STATIC.rglob("*.js"):
        assert not re.search(
            r"innerHTML|outerHTML|insertAdjacentHTML|eval\(", file.read_text("utf-8")
        )
