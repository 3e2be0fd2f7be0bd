"""A stray quote in a CSV file never takes rows with it."""

import pytest

from vialibera.files import BadInput
from vialibera.files.tables import parse_table


def names(text):
    table = parse_table(text.encode(), "a.csv", {"name": ["Name"], "at": ["At"]}, ())
    return [row["name"] for row in table.rows]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('Name;At\na;1;"3/4 inch\nb;2\n', 2),
        ('Name;At\r\na;1;"3/4 inch\r\nb;2\r\nc;3;"1/2 inch\r\n', 2),
        ('Name;At\na;1;"3/4 inch\n"b";"2"\n', 2),
        ('Name;At;"Remark\na;1\n', 1),
        ('Name;At\na;1\n "b;2', 3),
        ('Name;At\na;1;"two\nlines";"say ""no""\nb;2\n', 3),
    ],
)
def test_an_open_quote_is_refused_on_its_line(text, line, delimiter):
    with pytest.raises(BadInput, match=f"a.csv:{line}: has a quote that is not closed"):
        names(text.replace(";", delimiter))


def test_quotes_that_lose_nothing_are_read():
    text = (
        'Name;At\na;1;3/4" pipe\nb;2;"two\n""lines""" ;x\nc;3;"Old" one\nd;4;"""3/4 inch"\ne;5;x,"'
    )
    assert names(text) == list("abcde")
