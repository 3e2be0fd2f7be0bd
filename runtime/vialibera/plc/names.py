"""Users' text as identifiers and as comments. None reaches an export in any other way."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Collection

_LONGEST = 90
# Leaves room for the words before and after an element's name.
_LONGEST_STEM = 50
_TYPES = (
    "BOOL|BYTE|[DL]?WORD|U?[SDL]?INT|L?REAL|L?TIME|L?DATE|L?TOD|L?DT|DTL|W?STRING|W?CHAR|BCD|"
    "L?TIME_OF_DAY|L?DATE_AND_TIME|S5TIME|BIT"
)
# Keywords, standard functions and blocks, and the operators of Instruction List, in the dialects
# of IEC 61131-3, CODESYS and TIA Portal. Our own blocks begin with FB_.
_RESERVED = re.compile(
    rf"(END|VAR|FB|DB|GVL|TO|TRUNC)_.*|(SAFE|ANY_)?({_TYPES})(_.*)?|"
    "ANY_(NUM|DERIVED|ELEMENTARY|MAGNITUDE)|"
    "ABS|ABSTRACT|A?COS|ACTION|ADD(_.*TIME)?|ADR|ANDN?|AND_THEN|ANY|ARRAY|A?SIN|AT|A?TAN2?|AUTHOR|"
    "BEGIN|BLOCK|BY|CALC?N?|CASE|CD|CLASS|CLK|CONCAT(_.*)?|CONFIGURATION|CONST|CONSTANT|CONTINUE|"
    "COUNTER|CT(U|D|UD)(_.*INT)?|CU|DATA_BLOCK|DELETE|DERIVATIVE|DIV(_?TIME)?|DO|ELSE|ELSIF|ENO?|EQ|"
    "EXIT|EXPT?|EXTENDS|FALSE|FAMILY|FINAL|FIND|FOR|FROM|FUNCTION(_BLOCK)?|[FR]_(EDGE|TRIG)|GE|"
    "GOTO|GT|HYSTERESIS|IF|IMPLEMENTS|IN|INITIAL_STEP|INSERT|INTEGRAL|INTERFACE|INTERNAL|INTERVAL|"
    "JMPC?N?|LABEL|LDN?|LE|LEFT|LEN|LIMIT|LN|LOG|LT|MAX|METHOD|MID|MIN|MOD|MOVE|MUL(_?TIME)?|MUX|"
    "NAME|NAMESPACE|NE|NIL|NON_RETAIN|NOT|NULL|OF|OK|ON|ORN?|OR_ELSE|OVERRIDE|PARAMS|PERSISTENT|PID|"
    "POINTER|PRIORITY|PRIVATE|PROGRAM|PROPERTY|PROTECTED|PT|PUBLIC|PV|RAMP|READ_ONLY|READ_WRITE|"
    "REF(_TO)?|REFERENCE|REGION|REPEAT|REPLACE|RESOURCE|RETAIN|RETC?N?|RETURN|RIGHT|RO[LR]|RS|RTC|"
    "SEL|SEMA|SH[LR]|SINGLE|SIZEOF|SQRT?|SR|STN?|STEP|STRUCT|SUB(_.*(TIME|DATE|DT|TOD))?|SUPER|TASK|"
    "THEN|THIS|TIMER|TITLE|TO|TO[FN]|TP|TRANSITION|TRUE|TRUNC|TYPE|UNION|UNTIL|USING|VAR|VARIANT|"
    "VERSION|VOID|WHILE|WITH|XORN?|[A-Z][0-9]?|CONFIG0|RES0",
    re.IGNORECASE,
)


class Names:
    """The identifiers of one scope. PLCs ignore case, so `1a` and `1A` must differ otherwise."""

    def __init__(self, *taken: str) -> None:
        self._taken = {name.lower() for name in taken}

    def new(self, *words: str) -> str:
        stem = _letters(" ".join(words), _LONGEST)
        if stem[0].isdigit() or _RESERVED.fullmatch(stem):
            stem = f"the_{stem}"
        return self.numbered(stem)

    def numbered(self, stem: str) -> str:
        name, number = stem, 1
        while name.lower() in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name.lower())
        return name


def _letters(text: str, longest: int) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9]+", letters))[:longest].rstrip("_") or "unnamed"


def stems_of(names: Collection[str]) -> tuple[dict[str, str], list[str]]:
    """What stands for each name in all its identifiers, and the names that a clash has altered.

    A name that needs no change keeps itself, and no number makes one look like another.
    """
    wishes = {name: _letters(name, _LONGEST_STEM) for name in names}
    wanted = Counter(wish.lower() for wish in wishes.values())
    numbering, free = Names(*wanted), set(wanted)
    stems = {}
    for name in sorted(names, key=lambda name: wishes[name] != name):
        wish = wishes[name]
        stems[name] = wish if wish.lower() in free else numbering.numbered(wish)
        free.discard(wish.lower())
    return stems, [n for n in names if stems[n] != n and wanted[wishes[n].lower()] > 1]


def plain(text: str) -> str:
    """One line of ASCII that opens or closes no comment, pragma or string in any dialect."""
    return re.sub(
        r"""[^ -~]|[*{}"\\]|/(?=/)""",
        lambda found: f"<U+{ord(found[0]):04X}>",
        " ".join(text.split()),
    )


def comment(text: str) -> str:
    return f"(* {plain(text)} *)" if text else ""


def paragraph(text: str) -> list[str]:
    return [f"(* {line} *)" for line in textwrap.wrap(plain(text), 92, break_on_hyphens=False)]
