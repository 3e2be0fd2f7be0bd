import re

from support import ROOT
from vialibera.railway.rules import rule_texts


def test_every_rule_that_the_runtime_cites_has_a_text():
    code = "".join(file.read_text("utf-8") for file in (ROOT / "runtime").rglob("*.py"))
    cited = set(re.findall(r'Reason(?:\.of)?\(\s*"([A-Z0-9]+-\d+)"', code))
    assert {"SAF-1", "SAF-5"} <= cited <= rule_texts()["rules"].keys()


def test_every_article_is_of_a_named_regulation():
    rules = rule_texts()["rules"]
    assert [id for id, rule in rules.items() if rule["article"] and not rule["documents"]] == []
    assert rules["PNT-4"]["documents"] == ["50/2001", "31/2002"]
