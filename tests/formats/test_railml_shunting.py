"""Low and distant signals, limits, derailers and shunting routes, as railML states them."""

from pathlib import Path

import pytest

from support.layouts import edited
from vialibera.formats.railml import import_railml, read_railml_routes
from vialibera.formats.tables.comparing import compare_tables

FIXTURES = Path(__file__).parent / "railml"
LOOP = (FIXTURES / "loop-3.xml").read_text("utf-8")
CROSSING = (FIXTURES / "crossing-2.xml").read_text("utf-8")
AT_HW = '<spotLocation netElementRef="w" pos="796" applicationDirection="normal"/>'
AT_W = '<spotLocation netElementRef="w" pos="400" applicationDirection="reverse"/>'


def with_more(**parts):
    """The loop, with each part put at the end of the element that it is named after."""
    return edited(LOOP, *((f"</{tag}>", f"{part}</{tag}>") for tag, part in parts.items()))


def signal(key, body, more=""):
    return f'<signalIS id="{key}" {more}>{body}</signalIS>'


def head(kind):
    return f'<isTrainMovementSignal type="{kind}"/>'


def shunting_route(entry, leave, side):
    return (
        '<route id="r9"><handlesRouteType ref="slow"/>'
        f'<facingSwitchInPosition inPosition="{side}"><refersToSwitch ref="l1"/>'
        f'</facingSwitchInPosition><routeEntry><refersTo ref="{entry}"/></routeEntry>'
        f'<routeExit><refersTo ref="{leave}"/></routeExit></route>'
    )


SLOW = '<hasRouteType id="slow" genericRouteType="shunting"/>'


@pytest.fixture
def plan(tmp_path):
    return tmp_path / "plan.xml"


@pytest.fixture
def imported(plan):
    def run(text):
        plan.write_text(text, "utf-8")
        result = import_railml(plan)
        return result.station, "\n".join(note.cause for note in result.notes)

    return run


@pytest.mark.parametrize(
    ("parts", "low", "note"),
    [
        ({"signalsIS": signal("m", AT_HW + head("shunting"))}, "m", "stands at the detector 4 m"),
        ({"signalsIS": signal("m", head("shunting"), 'belongsToParent="g1"')}, "m", ""),
        (
            {"signalsIL": '<signalIL function="shunting"><refersTo ref="g1"/></signalIL>'},
            "mHW",
            "the low signal at the foot of HW is called mHW",
        ),
        (
            {"routes": shunting_route("i1", "i2", "left"), "interlocking": SLOW},
            "mHW",
            "signal HW starts a shunting route, so it has a low signal at its foot",
        ),
    ],
    ids=["same-place", "child", "two-functions", "starts-a-shunting-route"],
)
def test_a_main_signal_with_a_shunting_aspect_is_two_signals(imported, parts, low, note):
    station, notes = imported(with_more(**parts))
    assert station.spec.signals["HW"].kind == "home"
    assert station.routes[f"{low}-E1"].is_shunting
    assert station.routes["HW-E1"].low_signals == {low: None}
    assert note in notes


def test_a_bare_post_is_no_signal_and_its_distant_head_gives_way_to_its_main_one(imported):
    heads = [signal(kind, head(kind), 'belongsToParent="post"') for kind in ("distant", "main")]
    station, notes = imported(with_more(signalsIS=signal("post", AT_W) + "".join(heads)))
    assert station.spec.signals.keys() & {"post", "distant", "main"} == {"main"}
    assert "left out: signal distant, which stands where main does" in notes


def test_a_distant_signal_adds_no_section(imported):
    station, _ = imported(LOOP)
    distant = station.spec.signals["AW"]
    assert {
        station.layout.pieces[name].section for name in station.layout.pieces_at[distant.at]
    } == {"A"}


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ([('netElementRef="w" pos="100"', 'netElementRef="w" pos="900"')], "meets a facing point"),
        ([("<isTrainMovementSignal/>", "<isEtcsSignal/>")] * 3, "an ETCS L2 line has no aspects"),
    ],
)
def test_a_distant_signal_that_can_announce_nothing_is_left_out(imported, changes, why):
    station, notes = imported(edited(LOOP, *changes))
    assert "AW" not in station.spec.signals
    assert "left out: distant signal AW" in notes
    assert why in notes


@pytest.mark.parametrize(
    "body", [head("other:limitOfShunting"), head("shunting") + '<signalConstruction type="board"/>']
)
def test_a_limit_of_shunting_ends_routes(imported, body):
    low = '<spotLocation netElementRef="n" pos="50" applicationDirection="reverse"/>'
    more = signal("L", AT_W + body) + signal("m", low + head("shunting"))
    station, notes = imported(with_more(signalsIS=more))
    assert [name for name, route in station.routes.items() if route.is_shunting] == ["M1-L", "m-L"]
    assert "signal L is a limit of shunting" in notes


def test_a_railml_2_shunting_signal_that_cannot_be_switched_is_a_limit(imported):
    text = edited(CROSSING, ('type="distant"', 'type="shunting" switchable="false"'))
    assert imported(text)[0].spec.signals["Va"].kind == "limit"


def with_derailer(edge, position, direction, logic=""):
    place = f'netElementRef="{edge}" pos="{position}" applicationDirection="{direction}"'
    return with_more(
        functionalInfrastructure=f'<derailerIS id="D"><spotLocation {place}/></derailerIS>',
        assetsForInterlocking=logic,
    )


@pytest.mark.parametrize(
    ("direction", "is_flank"), [("normal", True), ("both", True), ("reverse", False)]
)
def test_a_derailer_protects_the_way_it_applies(imported, direction, is_flank):
    station, notes = imported(with_derailer("s", 560, direction))
    assert station.routes["HW-E2"].points == {"01": "reverse", "D": "reverse"}
    assert station.routes["HW-E1"].needs.get("D") == ("normal" if is_flank else None)
    assert ("derailer D protects the nearest junction" in notes) == (direction == "both")


@pytest.mark.parametrize(("edge", "at", "way"), [("s", 560, "normal"), ("n", 40, "reverse")])
def test_a_derailer_is_coupled_only_with_the_point_whose_reverse_leg_it_guards(
    imported, edge, at, way
):
    logic = '<derailerIL id="k"><refersTo ref="D"/><relatedMovableElement ref="l1"/></derailerIL>'
    station, notes = imported(with_derailer(edge, at, way, logic))
    assert station.spec.coupled == ((("01", "D"),) if edge == "s" else ())
    assert ("left out: the relation of D and p1" in notes) == (edge == "n")


def test_a_key_locked_derailer_is_worked_by_hand(imported):
    logic = '<derailerIL id="k" isKeyLocked="true"><refersTo ref="D"/></derailerIL>'
    station, _ = imported(with_derailer("s", 560, "normal", logic))
    assert station.spec.derailers["D"].drive == "hand"


def test_a_derailer_that_protects_no_track_is_left_out(imported):
    station, notes = imported(with_derailer("w", 0, "reverse"))
    assert not station.spec.derailers
    assert "left out: derailer D, which faces an end" in notes


def test_a_derailer_right_before_a_signal_of_the_other_direction_is_left_out(imported):
    station, notes = imported(with_derailer("s", 550, "reverse"))
    assert not station.spec.derailers
    assert "left out: derailer D, which lies right before signal M1" in notes


@pytest.mark.parametrize(("side", "wrong"), [("left", []), ("right", ["mHW-E1"])])
def test_stated_shunting_routes_are_compared(imported, plan, side, wrong):
    station, _ = imported(with_more(routes=shunting_route("i1", "i2", side), interlocking=SLOW))
    found = compare_tables(station, read_railml_routes(plan))
    assert [one.route for one in found if one.kind == "differing_points"] == wrong
    assert [one.route for one in found if one.kind.endswith("_route")] == ["mHW-E2"]
