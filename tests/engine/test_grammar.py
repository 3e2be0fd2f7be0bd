import pytest
from hypothesis import given
from hypothesis import strategies as st

from vialibera.engine import NotACommand
from vialibera.files import did_you_mean


@pytest.mark.parametrize(
    ("typed", "text", "kind", "name", "ref"),
    [
        ("set H1-E1", "set H1-E1", "route", "H1-E1", ""),
        ("  THROW  3a   Reverse ", "throw 3a reverse", "point", "3a", ""),
        ("work 9 on M45 no. 17", "work 9 on M45 no. 17", "point", "9", "M45 no. 17"),
        ("regime tp/j", "regime TP/J", "station", "regime", ""),
        ("md on", "md on", "station", "keys", ""),
        ("scmt exclude LE1 M45", "scmt exclude LE1 M45", "line", "LE1", "M45"),
        ("scmt report TRIP beyond E1", "scmt report trip beyond E1", "signal", "E1", ""),
    ],
)
def test_a_command_is_read_however_it_is_spaced_or_cased(logic, typed, text, kind, name, ref):
    command = logic.parse(typed, "dco")
    assert (command.text, command.kind, command.name, command.ref) == (text, kind, name, ref)
    assert logic.parse(command.text, "dco") == command


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("sett H1-E1", "sett is no command; did you mean set?"),
        ("set h1-e1", "there is no route or chain h1-e1; did you mean H1-E1?"),
        ("set H1 E1", "there is no route or chain H1 E1; did you mean H1-E1?"),
        ("set h1 \u2013 le1", "did you mean H1-LE1?"),
        ("cancel H1_E2", "did you mean H1-E2?"),
        ("order h1e3 M40 7", "there is no route h1e3; did you mean H1-E3?"),
        ("throw 3 A reverse", "there is no point 3 A; did you mean 3a?"),
        ("regime tp j", "did you mean TP/J?"),
        ("cancle H1-E1", "did you mean cancel?"),
        ("cancel H1 E9", "did you mean H1-E1, or H1-E2, or H1-E3?"),
        ("cancel W9-H9", "there is no route W9-H9; write cancel ROUTE"),
        ("set H1", "there is no route or chain H1; write set ROUTE"),
        ("unhold H1", "unhold is no command; the commands are"),
        ("clear H1", "clear is no command; the commands are"),
        ("exclude ZM", "there is no zone ZM; did you mean ZM1?"),
        ("throw 3a revers", "revers does not fit here; did you mean reverse?"),
        ("work 3b on", "the command is not complete; write work POINT on REF"),
        ("md on now", "now is one word too many; write md on"),
        ("order H1-E1 \x1b[2J", "printable characters only"),
        ("order H1-E1 " + "x" * 300, "at most 300 characters"),
        ("", "the command is empty; the commands are bar, cancel, close, confirm"),
    ],
)
def test_a_malformed_command_says_what_was_meant(logic, typed, message):
    with pytest.raises(NotACommand) as raised:
        logic.parse(typed, "dco")
    assert message in str(raised.value)


def test_in_a_file_too_punctuation_counts_for_less_than_a_letter():
    assert did_you_mean("H1 E1", ["H1 E2", "H1-E1", "H3-W1"]) == "did you mean H1-E1?"


def test_an_unknown_role_is_refused(logic):
    with pytest.raises(NotACommand, match="did you mean dco"):
        logic.parse("md on", "DCO")


WORDS = ["set", "work", "scmt", "report", "37", "line", "on", "off", "H1-E1", "3a", "LE1", "REF"]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=5), max_size=6))
def test_any_text_is_a_command_or_a_message(logic, words):
    try:
        command = logic.parse(" ".join(words), "dm")
    except NotACommand as error:
        assert str(error)
    else:
        assert logic.element(command.kind, command.name).name == command.name
