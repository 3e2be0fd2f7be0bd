"""SAF-4 at the desk."""

from contextlib import closing

from playwright.sync_api import expect

from support.runtime import Rig


def test_an_unconfirmed_setup_shows_until_it_is_confirmed_from_the_runtime_s_chip(blank, tmp_path):
    with closing(Rig(tmp_path)) as rig:
        (rig.data / "journal.sqlite").write_text("not a journal")
        desk = blank.open(f"{rig.start().url}/#token={rig.tokens['dco']}")
        desk.reads("#banner", "not confirmed")
        desk.reads("#alarms", "the journal is damaged")
        desk["#chip-runtime"].click()
        desk.page.get_by_text("Confirm the setup").click()
        desk["#reference input"].fill("M40 3")
        desk.page.keyboard.press("Enter")
        desk["#confirm"].get_by_role("button", name="Confirm").click()
        expect(desk["#banner"]).to_be_empty()
        assert rig.words("station", "runtime") == ["running"]
