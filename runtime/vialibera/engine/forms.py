"""The forms that a command can take, and what is wrong with text that fits none."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from vialibera.engine.language.charts import ChartCommand
from vialibera.engine.records import NotACommand
from vialibera.files import did_you_mean
from vialibera.files.messages import joined, no_such, say
from vialibera.files.problems import DID_YOU_MEAN, mistyped, respelt

MAX_COMMAND_CHARACTERS = 300
REF = "REF"
_MOST_SUGGESTED = 3
# As in `set H1 - E1 / 2`.
_MOST_WORDS_OF_A_NAME = 5


@dataclass(frozen=True)
class Form:
    kind: str
    command: ChartCommand
    names: Collection[str]

    @cached_property
    def verbs(self) -> frozenset[str]:
        return frozenset(word.casefold() for word in self.choices(0))

    def choices(self, position: int) -> Collection[str]:
        word = self.command.typed[position]
        return self.names if word == self.kind.upper() else word.split("|")

    def is_name(self, position: int) -> bool:
        return self.command.typed[position] == self.kind.upper()

    def read(self, words: list[str]) -> list[str]:
        """As many of `words` as fit, spelt as the chart spells them. Only names mind their case."""
        fitted: list[str] = []
        for position, (word, typed) in enumerate(zip(words, self.command.typed, strict=False)):
            if typed == REF:
                return fitted + words[position:]
            if self.is_name(position):
                spelt = word if word in self.names else None
            else:
                spelt = {c.casefold(): c for c in self.choices(position)}.get(word.casefold())
            if spelt is None:
                break
            fitted.append(spelt)
        return fitted


def match(forms: Sequence[Form], text: str) -> tuple[Form, list[str]]:
    """The form that `text` has, and its words as the chart spells them."""
    if len(text) > MAX_COMMAND_CHARACTERS:
        raise NotACommand(f"a command has at most {MAX_COMMAND_CHARACTERS} characters")
    words = text.split()
    if not all(word.isprintable() for word in words):
        raise NotACommand("a command holds printable characters only")
    verb = words[0].casefold() if words else ""
    likely = [form for form in forms if verb in form.verbs] or forms
    readings = [(form, form.read(words)) for form in likely]
    for form, fitted in readings:
        if len(fitted) == len(words) >= len(form.command.typed):
            return form, fitted
    reach = max(len(fitted) for _, fitted in readings)
    raise NotACommand(_fault(words, reach, [f for f, read in readings if len(read) == reach]))


def check_role(role: str, roles: Collection[str]) -> None:
    if role not in roles:
        raise NotACommand(joined(f"{role} is no role", did_you_mean(role, roles)))


def _fault(words: list[str], reach: int, forms: list[Form]) -> str:
    """What is wrong with `words`, of which the first `reach` fit each of `forms`."""
    if reach == 0:
        verbs = sorted({form.command.typed[0] for form in forms})
        listed = say("command.verbs", "the commands are {list}", list=", ".join(verbs))
        if not words:
            return joined(say("command.empty", "the command is empty"), listed)
        cause = say("command.unknown", "{word} is no command", word=words[0])
        return joined(
            cause, _offer(respelt(words[0], verbs) or mistyped(words[0], verbs)) or listed
        )
    patterns = _either(" ".join(form.command.typed) for form in forms)
    usage = say("command.usage", "write {patterns}", patterns=patterns)
    if reach == len(words):
        return joined(say("command.incomplete", "the command is not complete"), usage)
    word = words[reach]
    going_on = [form for form in forms if len(form.command.typed) > reach]
    if not going_on:
        return joined(say("command.extra_word", "{word} is one word too many", word=word), usage)
    word, meant = _meant(words[reach:], [x for form in going_on for x in form.choices(reach)])
    if kinds := [form.kind for form in going_on if form.is_name(reach)]:
        cause = no_such(dict.fromkeys(kinds), word)
    else:
        cause = say("command.misfit", "{word} does not fit here", word=word)
    return joined(cause, _offer(meant) or usage)


def _meant(words: list[str], choices: list[str]) -> tuple[str, list[str]]:
    """What was typed for one choice, perhaps as several words, and the choices that are near."""
    spans = [" ".join(words[:n]) for n in range(min(len(words), _MOST_WORDS_OF_A_NAME), 0, -1)]
    guesses = ((span, guess(span, choices)) for guess in (respelt, mistyped) for span in spans)
    return next(((span, meant) for span, meant in guesses if meant), (words[0], []))


def _offer(meant: list[str]) -> str | None:
    """A dispatcher may type what is offered, so one of many equal guesses is never picked."""
    each = dict.fromkeys(meant)
    return DID_YOU_MEAN(word=_either(each)) if 0 < len(each) <= _MOST_SUGGESTED else None


def _either(texts: Iterable[str]) -> str:
    return reduce(lambda a, b: say("command.or", "{first}, or {second}", first=a, second=b), texts)
