"""What checking a station file has found, and the limits it is held to."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from vialibera.files import BadInput, Document, KeyPath, Problem, did_you_mean

MAX_ELEMENTS = 50_000
MAX_ROUTES = 10_000
MAX_SEARCH_STEPS = 1_000_000
MAX_CONFLICTS = 1_000_000
MAX_NAME_LENGTH = 64
MAX_FAULTS = 200

# Looking for the nearest name costs one comparison per known name.
_MOST_NAME_COMPARISONS = 200_000


class Findings:
    def __init__(self, document: Document, faults: Iterable[Problem] = ()) -> None:
        self.faults = list(faults)
        self.warnings: list[Problem] = []
        # The warnings that void an assumption of the proof; and where it makes no claim.
        self.shortfalls: list[Problem] = []
        self.notes: list[Problem] = []
        # Names in parts of the file that could not be read; their absence is not a second fault.
        self.excused: set[str] = set()
        self._document = document
        self._steps = 0
        self._comparisons = 0

    def fault(self, path: KeyPath, cause: str, fix: str | None = None) -> None:
        self.faults.append(self._document.problem(path, cause, fix))
        if len(self.faults) > MAX_FAULTS:
            raise self.refusal((), f"has more than {MAX_FAULTS} faults; the rest are not listed")

    def warn(self, path: KeyPath, cause: str, fix: str | None = None) -> None:
        self.warnings.append(self._document.problem(path, cause, fix))

    def short(self, path: KeyPath, cause: str, fix: str) -> None:
        self.warn(path, cause, fix)
        self.shortfalls.append(self.warnings[-1])

    def note(self, path: KeyPath, cause: str) -> None:
        self.notes.append(self._document.problem(path, cause))

    def refusal(self, path: KeyPath, cause: str, fix: str | None = None) -> BadInput:
        """A fault that ends the checking, with those found before it."""
        return BadInput([*self.faults, self._document.problem(path, cause, fix)])

    def nearest(self, name: str, known: Collection[str], cutoff: float = 0.5) -> str | None:
        self._comparisons += len(known)
        if self._comparisons > _MOST_NAME_COMPARISONS:
            return None
        return did_you_mean(name, sorted(other for other in known if other != name), cutoff)

    def exists(self, path: KeyPath, kind: str, name: str, known: Collection[str]) -> bool:
        """Whether `name` is known; if not, that is a fault."""
        if name not in known and name not in self.excused:
            place = ".".join(key for key in path if isinstance(key, str) and key != name)
            self.fault(path, f"{place}: there is no {kind} {name}", self.nearest(name, known))
        return name in known

    def spend(self, steps: int, signal: str) -> None:
        """Count work done on the routes of `signal`, so that exploding paths are refused."""
        self._steps += steps
        if self._steps > MAX_SEARCH_STEPS:
            raise self.too_many_paths(signal, f"{MAX_SEARCH_STEPS:,} search steps")

    def too_many_paths(self, signal: str, limit: str) -> BadInput:
        return self.refusal(
            ("signals", signal),
            f"the routes go over the limit of {limit} at signal {signal}",
            "add signals that divide long runs of points, or couple the crossovers",
        )
