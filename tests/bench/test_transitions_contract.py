"""What the naive baseline asks of `transitions` beyond its manual."""

from types import SimpleNamespace

from transitions.extensions.nesting import NestedState

from vialibera.bench.naive import _Statechart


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
