import pytest

from support import ROOT
from support.layouts import BORGO, faults
from vialibera.files import BadInput, tables, text, yaml_tree
from vialibera.formats.railml import import_railml, source
from vialibera.railway import findings, load_station

HEAD = "format: 1\nname: Test\n"


def loops_in_a_row(count, last_end="line"):
    """Each loop doubles the paths from the one signal."""
    points = "".join(
        f"  P{n}: {{tip: j{n}, normal: a{n}, reverse: b{n}}}\n"
        f"  Q{n}: {{tip: j{n + 1}, normal: a{n}, reverse: b{n}}}\n"
        for n in range(count)
    )
    ends = f"ends: {{j0: {{kind: line}}, j{count}: {{kind: {last_end}}}}}"
    return f"{HEAD}points:\n{points}signals:\n  S: {{at: j0, into: P0}}\n{ends}"


@pytest.mark.parametrize(
    ("station", "limit"),
    [
        (loops_in_a_row(11), "1,000,000 conflicting pairs"),
        (loops_in_a_row(40), "10,000 routes"),
        # No path becomes a route here, so only the work done can end the search.
        (loops_in_a_row(40, "siding"), "1,000,000 search steps"),
    ],
    ids=["conflicts", "routes", "steps"],
)
def test_exploding_paths_are_refused_at_their_signal(station, limit):
    (fault,) = faults(station)
    assert f"limit of {limit} at signal S" in fault.cause
    assert station.splitlines()[fault.line - 1].startswith("  S:")


def test_too_many_elements():
    ends = "".join(f"  e{n}:\n" for n in range(findings.MAX_ELEMENTS + 1))
    assert "limit of 50,000 elements" in faults(f"{HEAD}ends:\n{ends}")[0].cause


def test_the_list_of_faults_is_bounded():
    tracks = "".join(f"  T{n}: {{ends: [a{n}, b{n}]}}\n" for n in range(3000))
    found = faults(f"{HEAD}ends: {{}}\ntracks:\n{tracks}")
    assert len(found) <= findings.MAX_FAULTS + 2
    assert "the rest are not listed" in found[0].cause


def test_nesting_and_aliases_are_bounded():
    assert "nested deeper" in faults(f"{BORGO}drawing: {'[' * 100}{']' * 100}")[0].cause
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
    assert "aliases expanded" in faults(f"a0: &a0 x\n{aliases}")[0].cause


@pytest.mark.parametrize(
    ("read", "size"),
    [(load_station, text.MAX_FILE_BYTES), (import_railml, source.MAX_RAILML_BYTES)],
)
def test_file_size_is_bounded(tmp_path, read, size):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(size + 1)
    with pytest.raises(BadInput, match=f"limit of {size >> 20} MiB"):
        read(tmp_path / "large")


@pytest.mark.parametrize(
    ("what", "figure"),
    [
        ("Text file or spreadsheet", f"{text.MAX_FILE_BYTES >> 20} MiB"),
        ("railML file", f"{source.MAX_RAILML_BYTES >> 20} MiB"),
        ("YAML nesting", yaml_tree.MAX_DEPTH),
        ("YAML values", f"{yaml_tree.MAX_NODES:,}"),
        ("Rows of a list", f"{tables.MAX_ROWS:,}"),
        ("Elements", f"{findings.MAX_ELEMENTS:,}"),
        ("Name", findings.MAX_NAME_LENGTH),
        ("Routes", f"{findings.MAX_ROUTES:,}"),
        ("Conflicting pairs", f"{findings.MAX_CONFLICTS:,}"),
        ("Search steps", f"{findings.MAX_SEARCH_STEPS:,}"),
    ],
)
def test_the_manual_states_the_limits_in_force(what, figure):
    assert f"| {what} | {figure} " in (ROOT / "docs" / "limits.md").read_text("utf-8")
