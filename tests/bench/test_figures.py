import pytest

from vialibera.bench import report
from vialibera.bench.figures import Findings, NotMeasured, percentile
from vialibera.bench.load import lateness_s
from vialibera.bench.suite import Result


def test_a_percentile_is_one_of_the_samples():
    samples = list(range(200, 0, -1))
    assert [percentile(samples, share) for share in (0, 0.95, 0.99, 1)] == [1, 190, 198, 200]
    with pytest.raises(NotMeasured):
        percentile([], 0.5)


def test_a_skipped_deadline_is_late_until_the_next_scan_starts():
    scans = [(0, 0, 1), (20, 21, 75), (80, 82, 83)]
    assert list(lateness_s(scans, 20)) == [(20, 1), (40, 42), (60, 22), (80, 2)]


def test_each_figure_is_judged_against_its_own_target():
    told = []
    found = Findings(error="it broke", on_figure=told.append)
    found.add("on", "on the target", 2, "ms", 2)
    found.add("over", "over it", 2.01, "ms", 2)
    found.add("free", "with none", 9, "ms")
    result = Result("step", found, 1, 0.5)
    on, over, free = map(report.figure_line, told)
    error, _ = report.closing_lines(result)
    assert (on.split()[-1], over.split()[-1], free.split()[-1]) == ("met", "MISSED", "ms")
    assert "it broke" in error
    assert "1 met, 1 missed. Not measured: step." in report.summary_line([result], quick=False)
    figures = report.as_json({}, [result], quick=False)["measures"]["step"]["figures"]
    assert [figure["met"] for figure in figures] == [True, False, None]
