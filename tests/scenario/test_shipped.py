import pytest

from rule_index import REFUSED_STATIONS, SCENARIOS, read_yaml
from vialibera.files import BadInput
from vialibera.railway import load_station
from vialibera.scenario import find_scenarios, load_scenario, run_scenario

REFUSED = read_yaml(REFUSED_STATIONS)


@pytest.mark.parametrize(
    "path", find_scenarios([SCENARIOS]), ids=lambda path: path.relative_to(SCENARIOS).as_posix()
)
def test_scenario(path):
    scenario = load_scenario(path)
    assert [str(failure) for failure in run_scenario(scenario).failures] == []
    assert path.read_text(encoding="utf-8").startswith("# "), "open with what it shows"
    assert scenario.shows, "name a rule with `shows`"


@pytest.mark.parametrize("fault", REFUSED["cases"])
def test_unlawful_station(fault):
    with pytest.raises(BadInput) as refusal:
        load_station(REFUSED_STATIONS.parent / REFUSED["station"], REFUSED["cases"][fault])
    causes = [problem.cause for problem in refusal.value.problems]
    assert any(cause.startswith(REFUSED["shows"]) and fault in cause for cause in causes), causes
