import pytest

from support import ROOT
from vialibera.engine.language.expressions import ALWAYS, And, Or
from vialibera.mutation.chart_mutants import chart_mutants
from vialibera.mutation.table_mutants import table_mutants
from vialibera.railway import Logic, load_charts, load_station, parse_charts

CHARTS = load_charts()
MUTANTS = {mutant.name: mutant for mutant in chart_mutants(CHARTS)}


def with_term(written):
    """The charts, with one more term in the section's."""
    text = CHARTS.texts["section.yaml"].replace("terms:\n", f"terms:\n  probe: {written}\n")
    return parse_charts({**CHARTS.texts, "section.yaml": text})


def probe(charts):
    return plain(charts.by_kind["section"].terms["probe"].expression)


def plain(expression):
    """An `and` or `or` of one operand is that operand."""
    if isinstance(expression, And | Or):
        operands = tuple(map(plain, expression.operands))
        return operands[0] if len(operands) == 1 else type(expression)(operands)
    return expression


def test_each_name_is_dropped_and_negated_as_an_edit_of_the_text_would():
    charts = with_term("clear and (not train or any l in legs (l.free)) and clear")
    made = {
        mutant.change: probe(mutant.make_charts())
        for mutant in chart_mutants(charts)
        if mutant.place == "section.terms.probe"
    }
    edits = {
        "drop clear": "(not train or any l in legs (l.free)) and clear",
        "negate clear": "not clear and (not train or any l in legs (l.free)) and clear",
        "drop not train": "clear and any l in legs (l.free) and clear",
        "negate not train": "clear and (train or any l in legs (l.free)) and clear",
        "drop l.free": "clear and not train and clear",
        "negate l.free": "clear and (not train or any l in legs (not l.free)) and clear",
        "drop clear (2)": "clear and (not train or any l in legs (l.free))",
        "negate clear (2)": "clear and (not train or any l in legs (l.free)) and not clear",
    }
    assert made == {change: probe(with_term(text)) for change, text in edits.items()}


def test_a_guard_left_empty_always_holds():
    (mutant, _) = (m for m in chart_mutants(with_term("not train")) if m.place.endswith("probe"))
    assert probe(mutant.make_charts()) == ALWAYS


def test_a_timer_is_dropped():
    charts = MUTANTS["station.runtime starting>running: drop after startup"].make_charts()
    assert charts.machine("station.runtime").transitions[0].timer is None
    assert CHARTS.machine("station.runtime").transitions[0].timer == "startup"


def shape(machine):
    timers = {timer: [state.leaves for state in at] for timer, at in machine.timers.items()}
    return machine.transitions, timers, machine.retained, machine.when_lost


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("route.life timer approach: start at secured", "{cancelling: appr", "{secured: appr"),
        (
            "route.release under_release>under_release: drop restart",
            "entering, restart: true",
            "entering",
        ),
        ("route.run_in timer exit_zone: use clear", ": exit_zone}", ": clear}"),
        ("route.life new>waiting: remove", "- {from: new, to: waiting, rule: PNT-2}", ""),
        ("point.work memory: drop retain under_work", "retain: [under_work]", ""),
        ("line.inhibition memory: drop when_lost", "when_lost: inhibited", ""),
    ],
)
def test_a_machine_is_changed_as_an_edit_of_the_text_would(name, old, new):
    stage, file = name.split()[0], f"{name.partition('.')[0]}.yaml"
    edited = parse_charts({**CHARTS.texts, file: CHARTS.texts[file].replace(old, new)})
    made = shape(MUTANTS[name].make_charts().machine(stage))
    assert made == shape(edited.machine(stage)) != shape(CHARTS.machine(stage))


def test_a_transition_is_put_below_one_that_it_competes_with():
    moved = MUTANTS["key.lock *>freed: put below *>locked_in"].make_charts().machine("key.lock")
    assert moved.transitions == CHARTS.machine("key.lock").transitions[::-1]
    # A scan has one command, so `work on` and `work off` never compete.
    assert not [name for name in MUTANTS if name.startswith("point.work") and "below" in name]


def decisions(charts):
    for chart in charts.by_kind.values():
        for machine in chart.machines.values():
            yield from machine.transitions
        for table in (chart.terms, chart.commands, chart.outputs, chart.alarms):
            yield from table.values()


def test_each_mutant_changes_one_guard_and_every_guard_has_a_mutant():
    true = list(decisions(CHARTS))
    changed = set()
    for mutant in (mutant for mutant in MUTANTS.values() if mutant.operator == "term"):
        pairs = enumerate(zip(true, decisions(mutant.make_charts()), strict=True))
        (index,) = [index for index, (one, other) in pairs if one is not other and one != other]
        changed.add(index)
    for index in set(range(len(true))) - changed:
        assert true[index].guard.lines == ()
    assert len(MUTANTS) == len(chart_mutants(CHARTS)), "two mutants share a name"


@pytest.mark.parametrize("name", ["flanks", "boards", "diamond"])
def test_each_corrupted_table_differs_in_one_row_and_still_binds(name):
    station = load_station(ROOT / "scenarios" / "stations" / f"{name}.yaml")
    for mutant in table_mutants(station):
        corrupt = mutant.make_station()
        assert [n for n, row in corrupt.routes.items() if row != station.routes[n]] == [
            mutant.route
        ]
        assert Logic(corrupt, CHARTS).elements["route"].keys() == station.routes.keys()
