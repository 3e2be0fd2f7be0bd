"""What channel A asks of `transitions` beyond its manual."""

from types import SimpleNamespace

from transitions.extensions.nesting import NestedState

from vialibera.engine.channels.channel_a import _Statechart


def test_trigger_event_steps_a_model_that_was_never_added_and_state_cls_sets_the_separator():
    chart = _Statechart(
        model=None,
        states=[{"name": "on", "children": ["low", "high"], "initial": "low"}],
        initial="on",
        auto_transitions=False,
    )
    chart.add_transition("step", "on.low", "on.high", conditions=lambda allowed: allowed)
    model = SimpleNamespace(state="on.low")
    chart.trigger_event(model, "step", False)
    assert model.state == "on.low"
    chart.trigger_event(model, "step", True)
    assert model.state == "on.high"
    assert NestedState.separator == "_"


def test_states_are_found_through_get_state_and_prefix_path_tells_a_nested_search():
    chart = _Statechart(model=None, states=[{"name": "on", "children": ["on"]}], initial="on")
    outer, inner = chart.get_state("on"), chart.get_state("on.on")
    assert outer is not inner
    with chart("on"):
        assert chart.prefix_path == ["on"]
        assert chart.get_state("on") is inner
