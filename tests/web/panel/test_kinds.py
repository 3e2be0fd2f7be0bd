"""Every kind that the API shows has its module in the panel, and messages are said by their ids."""

import pytest

from support import STATIONS
from vialibera.railway.kinds import KINDS
from web.panel.desk import rack_runtime

DECLARED = """async () => {
  const { KINDS } = await import("./static/kinds/index.js");
  const words = await (await fetch("static/italian/words.json")).json();
  const isDrawn = (picture) => [picture].flat(Infinity).some((part) => part instanceof Element);
  return Object.fromEntries(KINDS.map(({ name, symbol, legend }) => [name, {
    symbol: typeof symbol === "function",
    legend: legend().filter(([picture]) => isDrawn(picture)).map(([, meaning]) => meaning),
    italian: words[`kind.${name}`] ?? null,
  }]));
}"""


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with rack_runtime(STATIONS / "tre-querce.yaml", tmp_path_factory.mktemp("kinds")) as runtime:
        yield runtime


def test_every_kind_has_a_symbol_a_legend_entry_and_an_italian_name(blank, station):
    desk = blank.open(station.link)
    declared = desk.page.evaluate(DECLARED)
    shown = {kind.traits.shown_as for kind in KINDS.values()} - {None}
    assert declared.keys() == shown >= station.call("state").json()["elements"].keys()
    desk["#open-legend"].click()
    for kind, parts in declared.items():
        assert all(parts.values()), (kind, parts)
        for meaning in parts["legend"]:
            desk.reads("#legend", meaning)


def test_messages_inside_messages_reach_the_screen_in_italian(blank, station):
    desk = blank.open(station.link)
    desk["#language"].click()
    desk.reads("#devices", "connessione rifiutata")
    desk.reads("#alarms", "sono scaduti: impossibile collegarsi a 127.0.0.1")
    desk.type("throw 99 normal")
    desk.reads("#answer", "deviatoio 99 inesistente; si intendeva")
    signal = next(iter(station.call("state").json()["elements"]["signal"]))
    desk.click("signal", signal)
    desk.reads("#why", f"dal segnale {signal} non è comandato alcun itinerario")
    desk.reads("#wires", "l'itinerario non è deviato")
