import shutil

import pytest
from lxml import etree

from support import ROOT, STATIONS
from vialibera.cli import draw
from vialibera.files import BadInput

BORGO = STATIONS / "borgo-alto.yaml"
SMALL = ROOT / "scenarios" / "stations" / "lx.yaml"


def book(path, station=SMALL, **options):
    draw.command(station, path, circuits=True, **options)
    root = etree.parse(path, etree.HTMLParser() if path.suffix == ".html" else None).getroot()
    for node in root.iter("{*}*"):
        node.tag = etree.QName(node).localname
    return root


def words(node):
    return " ".join(node.itertext())


@pytest.mark.parametrize("name", ["book.html", "book.svg"])
def test_every_contact_leads_to_its_coil_and_every_link_stays_in_the_file(tmp_path, name):
    root = book(tmp_path / name)
    by_id = {node.get("id"): node for node in root.xpath("//*[@id]")}
    assert len(by_id) == len(root.xpath("//*[@id]")) > 300
    assert {link.removeprefix("#") for link in root.xpath("//@href | //@src")} <= by_id.keys()
    assert root.xpath("//g[@class='contact'][not(parent::a)]") == []

    (proceed,) = root.xpath("//svg[g/g[@class='coil'][text='route H-E'][text='may_proceed']]")
    (contact,) = proceed.xpath("g/a[g/text='station_ready']")
    ready = by_id[contact.get("href")[1:]]
    assert ready.xpath("g/g[@class='coil']/text/text()") == ["station_ready", "route H-E"]
    assert f"#{proceed.get('id')}" in ready.xpath("text[@class='caption']/a/@href")
    assert "rule-RTE-3" in by_id
    assert "Disposizione 30 of 16 May 2005" in words(root)


def test_an_extract_keeps_the_numbers_of_the_whole_book(tmp_path):
    whole, extract = book(tmp_path / "a.html"), book(tmp_path / "b.html", only=["signal:H"])
    assert {x.split(": ")[1].strip() for x in extract.xpath("//h2[@id!='rules']/text()")} >= {
        "signal H"
    }
    assert 10 < len(extract.xpath("//svg[@id]")) < len(whole.xpath("//svg[@id]")) / 4
    for rung in extract.xpath("//svg[@id]"):
        assert words(rung[1]) == words(whole.xpath("//svg[@id=$id]", id=rung.get("id"))[0][1])
    assert {x[1:] for x in extract.xpath("//@href")} <= set(extract.xpath("//@id"))


def test_the_key_circuit_is_printed_in_three_forms_from_the_charts_given(tmp_path):
    charts = shutil.copytree(ROOT / "statecharts", tmp_path / "charts")
    keys = charts / "keys.yaml"
    keys.write_text(keys.read_text().replace(" or k.under_work)", " or k.freed)"))
    root = book(tmp_path / "keys.html", BORGO, only=["keys"], charts=charts)
    titles = root.xpath("//h2[starts-with(@id, 'sheet-K')]")
    assert [title.text.split(", ")[1].strip() for title in titles] == [
        "unmodified (not in force)",
        "provisional (not in force)",
        "definitive (in force)",
    ]
    assert all(title.getnext().text.startswith("Reconstructed from") for title in titles)
    chain = words(root.xpath("//svg[@id='rung-K2.1']")[0])
    assert (chain.count("freed"), chain.count("under_work")) == (8, 0)


def test_markup_in_a_name_stays_text(tmp_path):
    station = tmp_path / "station.yaml"
    station.write_text(SMALL.read_text().replace("PL", '"</text><i>&"'))
    for name in ("book.html", "book.svg"):
        root = book(tmp_path / name, station, only=["crossing"])
        assert "crossing </text><i>&" in words(root)
        assert root.xpath("//i") == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"only": ["signal:h"]}, "there is no signal h; did you mean H"),
        ({"only": ["signals"]}, "write KIND or KIND:NAME"),
        ({"as_json": True}, "leave out --circuits"),
        ({"circuits": False, "only": ["signal"]}, "add --circuits"),
        ({"output": ROOT / "book.pdf"}, "print that from a browser"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(BadInput, match=cause):
        draw.command(SMALL, **{"circuits": True} | options)
