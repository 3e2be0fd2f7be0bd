"""No restriction ends unless someone lifts it, whatever is edited, crashes or is put back.

`VIALIBERA_HISTORIES=500` plays more of the random histories.
"""

import os
import random
import shutil

import pytest

from journal.restores import RESTORES
from journal.runs import STATION_TEXTS, Run, files

HISTORIES = int(os.environ.get("VIALIBERA_HISTORIES", "6"))
EDITS = ("as it was", "an I/O map", *STATION_TEXTS)
# (kind, name, the word shown) -> the role, and the commands that give and lift it.
RESTRICTIONS = {
    **{("key", p, "work"): ("dco", f"work {p} on M45", f"work {p} off") for p in ("4a", "7a", "1")},
    **{
        ("line", n, "inhibited"): ("dco", f"inhibit {n} on", f"inhibit {n} off")
        for n in ("LE", "LX")
    },
    ("zone", "M1", "excluded"): ("dco", "exclude M1", "include M1"),
    ("signal", "E3", "scmt_excluded"): ("am", "scmt exclude E3 M40", "scmt restore E3"),
    ("signal", "E3", "held"): ("dco", "hold E3 on", "hold E3 off"),
    **{
        (kind, "4a", "barred"): ("dco", f"bar {kind} 4a on M45", f"bar {kind} 4a off")
        for kind in ("section", "point")
    },
}
DAMAGES = (
    lambda folder: (folder / "journal.sqlite").write_bytes(b""),
    lambda folder: (folder / "journal.sqlite").write_bytes(b"\xff" * 8192),
    lambda folder: [path.unlink() for path in folder.glob("journal.[sh]*")],
)


class History:
    """What people were told and have done, kept apart from the journal."""

    def __init__(self, folder, chance):
        self.folder, self.chance = folder, chance
        # Given and not lifted; and those of them that a restore or damage may have taken.
        self.standing, self.at_risk = set(), set()
        # Those that a start has named as having no element.
        self.named = set()
        self.runs, self.backups, self.edit = 0, [], "as it was"
        self.was_clean, self.was_unconfirmed = False, False

    def play(self):
        chance, edit = self.chance, self.edit
        # Often back again, so that elements return.
        if chance.random() < 0.5:
            self.edit = chance.choice(EDITS) if edit == "as it was" else "as it was"
        is_lost = self.lose_the_journal()
        run = Run(self.folder, files(self.edit))
        self.runs += 1
        is_same = edit == self.edit and not is_lost
        assert run.start.hold == (not (self.was_clean and is_same) or run.is_unconfirmed)
        if is_same:
            assert run.is_unconfirmed == self.was_unconfirmed
        assert run.is_unconfirmed or not (self.was_unconfirmed or is_lost)
        for _ in range(chance.randrange(8)):
            self.check(run)
            self.act(run)
        self.check(run)
        self.was_clean, self.was_unconfirmed = chance.random() < 0.6, run.is_unconfirmed
        run.end(cleanly=self.was_clean)
        if chance.random() < 0.3:
            self.back_up()

    def lose_the_journal(self):
        # The newest backups may be the journal as it still is.
        outdated = [backup for made_in, backup in self.backups if made_in < self.runs]
        if outdated and self.chance.random() < 0.25:
            self.chance.choice(RESTORES)(self.chance.choice(outdated), self.folder)
        elif self.runs and self.chance.random() < 0.08:
            self.chance.choice(DAMAGES)(self.folder)
        else:
            return False
        self.at_risk = set(self.standing)
        return True

    def back_up(self):
        backup = self.folder.with_name(f"backup-{len(self.backups)}")
        self.backups.append((self.runs, shutil.copytree(self.folder, backup)))

    def act(self, run):
        choice = self.chance.random()
        if choice < 0.1:
            run.checkpoint_and_prune()
        elif choice < 0.15:
            self.back_up()
        elif choice < 0.35:
            if run.give("confirm setup M40"):
                # Whoever confirms answers for what a lost journal held.
                self.standing -= {r for r in self.at_risk if not run.shows(*r)}
                self.at_risk = set()
            run.give("regime J")
        elif present := [r for r in RESTRICTIONS if run.has(*r[:2])]:
            restriction = self.chance.choice(present)
            role, give, lift = RESTRICTIONS[restriction]
            is_lifted = self.chance.random() < 0.3
            if run.give(lift if is_lifted else give, role):
                (self.standing.discard if is_lifted else self.standing.add)(restriction)
                self.at_risk.discard(restriction)

    def check(self, run):
        for restriction in self.standing - self.at_risk:
            kind, name, _ = restriction
            if run.has(kind, name):
                assert run.shows(*restriction)
                self.named.discard(restriction)
            elif restriction not in self.named:
                assert run.is_unconfirmed
                assert f" {name} (" in run.alarms["orphaned"]
                self.named.add(restriction)
        assert run.is_unconfirmed or not self.at_risk
        if run.is_unconfirmed:
            assert run.alarms.keys() - {"changed"}, "no alarm says why"
            answer = run.step({}, f"set {self.chance.choice([*run.logic.station.routes])}")
            assert "SAF-4" in {reason.rule for reason in answer.reasons}


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_no_restriction_ends_unless_someone_lifts_it(folder, seed):
    history = History(folder, random.Random(seed))
    for _ in range(16):
        history.play()
