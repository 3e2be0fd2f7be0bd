from playwright.sync_api import expect

from web.panel.desk import demo

STEPS = {"none": 4, "provisional": 5, "definitive": 5}


def test_the_tour_tells_the_story_under_each_circuit(blank):
    with demo() as station:
        desk = blank.open(station.link)
        desk["#open-tour"].click()
        desk.reads(".tour nav", "provisional")
        go_on = desk["#tour-next"]
        seen = {}
        for circuit, steps in STEPS.items():
            go_on.click()
            expect(go_on).to_have_text("Do it")
            assert station.call("station").json()["v422"]["circuit"] == circuit
            for step in range(1, steps + 1):
                go_on.click()
                expect(desk[".tour .outcome"]).to_have_count(step)
                seen[circuit, step] = station.words("signal", "H1")[0]
                if (circuit, step) == ("none", 1):
                    desk.reads("#answer", "V422-1")
                if (circuit, step) == ("provisional", 4):
                    desk.reads("#wanted-keys", "Ask back these keys (V422): 3a")
                    desk.reads("#why", "V422-3 key 3a must be back in its unit")

        cleared = [moment for moment, word in seen.items() if word == "proceed"]
        assert cleared == [
            ("none", 4),
            *(("provisional", step) for step in (2, 5)),
            *(("definitive", step) for step in (2, 4, 5)),
        ]
        expect(go_on).to_have_text("End the tour")
        go_on.click()
        expect(desk["#drawer"]).to_be_hidden()
        assert not station.call("instructor").json()["demo"]["paused"]
