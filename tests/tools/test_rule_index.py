import copy

import pytest

import rule_index


@pytest.fixture(scope="module")
def cited():
    return {rule: dict(found) for rule, found in rule_index.citations().items()}


def gaps(source, cited):
    return list(rule_index.gaps(rule_index.build(source, cited), cited))


def test_every_rule_is_carried_out_and_shown_both_ways(cited):
    assert gaps(rule_index.source(), cited) == []


def test_the_pages_are_current(cited):
    source = rule_index.source()
    pages = rule_index.render(source["families"], rule_index.build(source, cited))
    stale = [path.name for path, page in pages.items() if path.read_text("utf-8") != page]
    assert (len(pages), stale) == (2, []), "run: .venv/bin/python tools/rule_index.py"


@pytest.mark.parametrize(
    ("lost", "gap"),
    [
        ("charts", "RTE-6 has no chart and no code"),
        ("permits", "no scenario shows RTE-6 permitting"),
        ("forbids", "no scenario shows RTE-6 forbidding"),
    ],
)
def test_a_gap_is_noticed(cited, lost, gap):
    fewer = copy.deepcopy(cited)
    del fewer["RTE-6"][lost]
    assert gaps(rule_index.source(), fewer) == [gap]


@pytest.mark.parametrize("rule", ["LVX-1", "SAF-5"], ids=["by a chart", "by the code"])
def test_a_cited_rule_must_be_in_the_index(cited, rule):
    source = rule_index.source()
    del source["rules"][rule]
    assert gaps(source, cited) == [f"{rule} is cited, but is not in rules.yaml"]


def test_a_module_that_has_gone_is_noticed(cited):
    source = rule_index.source()
    source["rules"]["TAB-2"]["code"] = ["station/gone.py"]
    assert gaps(source, cited) == ["TAB-2 names gone.py, which does not exist"]


def test_a_test_that_has_gone_is_noticed(cited):
    source = rule_index.source()
    source["rules"]["CTR-2"]["tests"]["permits"] = [gone := "centre/test_describer.py::test_gone"]
    assert gaps(source, cited) == [f"CTR-2 names {gone}, which does not exist"]
