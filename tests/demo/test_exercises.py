"""The shipped exercises on simulated time, played as the how-to says and in wrong ways."""

import asyncio
import re

import pytest

from support import ROOT
from vialibera.demo.exercises import (
    Lesson,
    Sight,
    debriefing_text,
    load_exercise,
    shipped_exercises,
    title_of,
)
from vialibera.files import BadInput
from vialibera.journal.records import reason_json
from vialibera.scenario import Rig
from vialibera.scenario.slots import scenario_slots
from vialibera.sim.dispatcher import Dispatcher
from vialibera.sim.field_steps import FIELD_STEPS, field_slots
from vialibera.sim.plant import Impossible

HOW_TO = ROOT / "docs" / "dispatcher" / "how-to.md"
# A trainee takes this long over each command.
THINKING_S = 10

# A line in brackets is what the trainee waits for: a scenario's condition, or a message's words.
PLAYS = {
    "failed-point": """(point 3a lost); set H2-E2; order H2-E2 M40-1; flashing H2-E2
        (train 502 running); set H3-W1; set W1-LW1; (train 501 at E2); set E2-LE2""",
    "failed-track-circuit": """("it is clear"); set H1-E1; steady H1-E1
        (train 512 running); set H4-W2; set W2-LW2; (train 511 at E1); set E1-LE1""",
    "provisional-work": """("I need the key"); work 3b on M45-17; set H1-E1; set E1-LE1
        ("switch MD on"); md on; ("switch MD off"); md off
        (train 522 running); set H4-W2; set W2-LW2; ("work is done"); work 3b off""",
    "shunting-zone": """("we are ready"); exclude ZM1; set H2-E2; set E2-LE2
        ("keys are back"); include ZM1; set W3-LW2""",
    "lost-link": """("is clear"); set H1-E1; pass H1-E1 M40-3; ("is back"); set E1-LE1
        release H1-E1""",
}
# What is done instead, and the words of the goals that this misses.
MISTAKES = [
    (
        "failed-point",
        "order H2-E2 M40-1; flashing H2-E2",
        "steady H2-E2",
        ["flashing", "501 leaves"],
    ),
    (
        "failed-track-circuit",
        "steady H1-E1",
        "pass H1-E1 M40-2",
        ["steady", "waiver"],
    ),
    ("provisional-work", "work 3b on M45-17", "md on", ["Both trains", "MD", "late", "ended"]),
    ("shunting-zone", "include ZM1; ", "", ["taken back"]),
    ("lost-link", "pass H1-E1 M40-3", "steady H1-E1", ["platform"]),
    ("lost-link", "release H1-E1", "", ["arrival route"]),
]


def lines_of(play):
    return [line.strip() for line in re.split("[;\n]", play) if line.strip()]


class Class:
    """What the demo does in real time, with a scenario's rig for its station."""

    def __init__(self, file):
        self.exercise = exercise = load_exercise(file)
        self.lesson, station = Lesson(exercise), exercise.stage.station
        self.rig, self.dispatcher = Rig(station, exercise.logic), Dispatcher(station)
        self.condition = scenario_slots(station, exercise.logic)["CONDITION"]
        self.slots = field_slots(station)

    async def perform(self, step):
        match step.split():
            case ["field", verb, "link", device]:
                for wire, terminal in self.exercise.stage.io_map.terminals.items():
                    if terminal.device == device:
                        self.rig.set_stale(wire, verb == "fail")
            case ["demo", "as", role, *command]:
                return self.rig.command(role, " ".join(command)).accepted and None
            case ["field", *words]:
                try:
                    FIELD_STEPS.parse(" ".join(words), self.slots)(self.rig.plant)
                except Impossible as error:
                    return str(error)

    def has_come(self, cue):
        if cue.startswith('"'):
            return any(cue.strip('"') in each["text"]["en"] for each in self.lesson.messages)
        try:
            return self.condition(cue, ()).test(self.rig).holds
        except Impossible:
            return False

    def give(self, command):
        answer = self.rig.command("dco", command)
        given = {"user": "anna", "role": "dco", "command": command, "accepted": answer.accepted}
        return given | {"reasons": list(map(reason_json, answer.reasons))}

    async def play(self, lines):
        rig, lesson, thought_s = self.rig, self.lesson, 0
        lesson.has_begun = True
        while not lesson.debriefing:
            commands = []
            if lines and lines[0].startswith("("):
                lines = lines[1:] if self.has_come(lines[0].strip("()")) else lines
            elif lines and (thought_s := thought_s + 1) >= THINKING_S:
                commands, lines, thought_s = [self.give(lines[0])], lines[1:], 0
            sight = Sight(rig.interlocking.states(), rig.plant.describe(), commands)
            lesson.look(rig.now_ms, sight)
            await lesson.act(self.perform)
            for step in self.dispatcher.relay_orders(sight.elements, sight.plant["trains"]):
                await self.perform(step)
            rig.run_for(1000)
        return lesson.debriefing


def played(file, play):
    return asyncio.run(Class(shipped_exercises().get(file, file)).play(lines_of(play)))


def missed(debriefing):
    return [goal["text"]["en"] for goal in debriefing["goals"] if not goal["met"]]


@pytest.mark.parametrize("name", shipped_exercises())
def test_the_how_to_meets_every_goal(name):
    section = next(part for part in HOW_TO.read_text().split("\n## ") if f"`{name}`" in part)
    blocks = "".join(re.findall(r"```commands\n(.*?)```", section, re.DOTALL))
    written = lines_of(re.sub("#.*", "", blocks))
    assert written == [line for line in lines_of(PLAYS[name]) if not line.startswith("(")]
    class_ = Class(shipped_exercises()[name])
    debriefing = asyncio.run(class_.play(lines_of(PLAYS[name])))
    alarms = [alarm.name for alarm in class_.rig.interlocking.alarms()]
    assert alarms == (["3a"] if name == "failed-point" else [])
    assert missed(debriefing) == debriefing["refusals"] == debriefing["left_out"] == []
    assert debriefing["lasted_s"] < 9 * 60


@pytest.mark.parametrize(
    ("name", "fault", "waits_for"),
    [("failed-track-circuit", "section I", []), ("lost-link", "link plc1", ["M1"])],
)
def test_the_how_to_says_when_a_route_locks(name, fault, waits_for):
    section = next(part for part in HOW_TO.read_text().split("\n## ") if f"`{name}`" in part)
    assert "registers but does not lock" in " ".join(section.split())
    class_ = Class(shipped_exercises()[name])
    rig = class_.rig
    asyncio.run(class_.perform(f"field fail {fault}"))
    for command, state in (("set H1-E1", "registered"), ("steady H1-E1", "locked")):
        rig.run_for(1000)
        assert class_.give(command)["accepted"]
        rig.run_for(20_000)
        assert state in rig.interlocking.words("route", "H1-E1")
    assert ("steady" in rig.interlocking.words("signal", "H1")) == (not waits_for)
    assert all(key in str(rig.interlocking.why("H1")) for key in waits_for)


@pytest.mark.parametrize("name", shipped_exercises())
def test_doing_nothing_meets_no_goal_but_those_of_restraint(name):
    debriefing = played(name, "")
    met = [goal["text"]["en"] for goal in debriefing["goals"] if goal["met"]]
    assert (len(met), "waiver" in met[0], met[1]) == (2, True, "There is no accident.")
    assert all(train["left_s"] is None and train["delay_s"] for train in debriefing["trains"])


@pytest.mark.parametrize(("name", "right", "wrong", "words"), MISTAKES)
def test_a_plausible_mistake_misses_its_goals(name, right, wrong, words):
    goals = missed(played(name, PLAYS[name].replace(right, wrong)))
    assert len(goals) == len(words), goals
    assert all(word in goal for word, goal in zip(words, goals, strict=True)), goals


@pytest.mark.parametrize("file", shipped_exercises().values(), ids=lambda file: file.stem)
def test_every_text_has_its_italian(file):
    exercise = load_exercise(file)
    said = [cue.says for script in exercise.scripts for cue in script if cue.says]
    texts = [exercise.title, *exercise.briefing, *said, *(goal.text for goal in exercise.goals)]
    assert [text for text in texts if text.keys() != {"en", "it"}] == []
    assert title_of(file) == exercise.title


def test_the_manual_s_example_can_be_won(tmp_path):
    manual = (ROOT / "docs" / "teacher" / "exercises.md").read_text()
    (file := tmp_path / "crossing.exercise").write_text(
        manual.split("```exercise")[1].split("```")[0]
    )
    assert missed(played(file, 'set H1-E1; ("works again"); set E1-LE1')) == []


OWN = """station borgo-alto
title Train #7 runs away   # a comment
briefing Watch.
due 7 1min
end at 2min
at 0s
  dco hold H2 on
  field wagons W on I
  field train 7 from LW1 runaway
  field take 3b
goal Nothing stands on track I.
  never section I occupied
goal One refusal, and no waiver.
  allow 1 refusals
  allow 0 waivers
goal H2 stays held.
  expect signal H2 held and not signal H1 held
"""


def test_the_debriefing_tells_of_refusals_waivers_accidents_and_steps_left_out(tmp_path):
    (file := tmp_path / "own.exercise").write_text(OWN)
    text = debriefing_text(played(file, "set H4-W2; set H2-E2; release H4-W2"))
    for pattern in (
        "^Debriefing: Train #7 runs away, after 2:00\nGoals met: 1 of 4",
        "  met     H2 stays held.\n  MISSED  There is no accident.",
        "train 7: due 1:00, has not left, 1:00 late",
        r"Refusals: 1\n  0:19 anna: set H2-E2, RTE-1",
        "Waivers used: 1\n  0:29 anna: release H4-W2",
        "Accidents: 1\n  .*7.*W",
        "line 10, field take 3b: ",
    ):
        assert re.search(pattern, text), text


def test_a_state_between_two_looks_counts_and_one_that_never_was_does_not(tmp_path):
    (file := tmp_path / "own.exercise").write_text(
        OWN.partition("end at")[0]
        + """end at 70s
        when signal H1 held
          say Seen.
          wait until signal H2 held
          say That was before.
          field train 7 from LW1
        goal Reached.
          reach signal H1 held
        goal Not together.
          never signal H1 held and signal H2 held
        goal Never.
          never signal H2 held
        goal At the end.
          expect signal H1 held
        """
    )
    class_ = Class(file)
    assert "70s at most" in class_.exercise.summary()
    lesson, elements, plant = class_.lesson, class_.rig.interlocking.states(), class_.rig.plant
    steps = [{"H2": ["held"]}, {"H1": ["held"], "H2": []}, {"H1": []}]
    lesson.has_begun = True
    lesson.look(0, Sight(elements, plant.describe()))
    lesson.look(1000, Sight(elements, plant.describe(), (), [{"signal": x} for x in steps]))
    asyncio.run(lesson.act(class_.perform))
    assert [message["text"]["en"] for message in lesson.messages] == ["Seen."]
    assert missed(lesson.end()) == ["Never.", "At the end."]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("borgo-alto", "borgo", ":1: station file"),
        ("briefing Watch.", "breifing Watch.", ":3: no line .* did you mean briefing?"),
        ("briefing Watch.", "", "has no briefing"),
        ("due 7 1min", "due 8 1min", ":4: there is no train '8'"),
        ("end at 2min", "end at 2", ":5: '2' is not a duration"),
        ("end at 2min", "end at 2min\nit Fine", ":6: this Italian translates nothing"),
        ("at 0s", "at 3min", ":6: the exercise has ended by then"),
        ("at 0s", "when point 3c lost", "^[^\n]*:6: there is no point '3c'[^\n]*$"),
        ("at 0s", "", ":7: this step belongs to no script"),
        ("hold H2 on", "hold H9 on", ":7: .*H9"),
        ("take 3b", "fail link plc9", ":10: .*did you mean plc1?"),
        ("take 3b", "fail crossing PL9", ":10: there is no .*PL9.*did you mean PL1?"),
        ("due 7 1min", "due 7 3min", "ends before train 7 is due"),
        ("  never section I occupied", "", ":11: this goal checks nothing"),
        ("allow 1 refusals", "allow 1min delay for W", ":13: train W has no time"),
    ],
)
def test_a_fault_is_told_with_its_line(tmp_path, right, wrong, message):
    (file := tmp_path / "own.exercise").write_text(OWN.replace(right, wrong))
    with pytest.raises(BadInput, match=message) as fault:
        load_exercise(file)
    assert str(fault.value).startswith(str(file))
