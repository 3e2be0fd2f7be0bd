"""The whole proof of one station, and what it rests on."""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from vialibera.files import Problem
from vialibera.proof.answers import Answers, Tally
from vialibera.proof.counterexamples import replay
from vialibera.proof.induction import Induction, Progress, quietly
from vialibera.proof.lemmas import Lemma
from vialibera.proof.model import Model
from vialibera.proof.search import DEFAULT_SCANS, find_breaches
from vialibera.proof.witnesses import Witness, find_witnesses
from vialibera.railway import Logic

ASSUMPTIONS = (
    "The station file describes the real track, and each wire means what its name says.",
    "Track circuits and crossing contacts lie only as ENV-6 and ENV-7 allow. No other input is "
    "falsely permissive, and outputs obey within their watchdog's time.",
    "Trains keep to the times and distances in docs/designer/hazards.md, which `check` holds the "
    "station to.",
    "Whoever gives `steady`, `flashing`, `pass`, `release`, `revoke`, `reset` or `despite` has "
    "made the checks that the command stands for.",
    "No claim covers vehicles that roll where no point can turn them away, or the other places "
    "that `check` and docs/designer/hazards.md list.",
    "A timer runs out no sooner than its set time after it starts. When it starts is proved; how "
    "long it lasts is tested.",
    "A run begins at a start, with any retained state. Trains from before a crash have stopped "
    "by the end of the start-up hold.",
    "Channel A agrees with channel B, or the runtime halts; a halt, which switches every output "
    "off, is not modelled.",
    "The model of trains, the binding of the charts, the properties and the SAT solver are "
    "correct.",
)

# In state machines.
_WORTH_FORKING = 600

# What forked workers inherit.
_inherited: list[Logic] = []


@dataclass(frozen=True)
class Finding:
    """A property that failed, or that could be neither proved nor refuted."""

    property: str
    rule: str
    text: str
    cause: str
    # For a failed safety property: the run from a start in words, and as scenario steps.
    counterexample: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    # What befalls a train of the plant, where those steps are of the plant and not of scans.
    accident: str | None = None


@dataclass(kw_only=True)
class Verdicts:
    # The names of the safety properties proved, and of the goals reached.
    safe: list[str] = field(default_factory=list)
    reached: list[str] = field(default_factory=list)
    failed: list[Finding] = field(default_factory=list)
    unknown: list[Finding] = field(default_factory=list)

    @property
    def proved(self) -> int:
        return len(self.safe) + len(self.reached)

    @property
    def complete(self) -> bool:
        return not self.failed and not self.unknown


@dataclass
class Proof(Verdicts):
    model: Model
    invariants: list[Lemma]
    tally: Tally


def prove(
    logic: Logic,
    progress: Progress = quietly,
    jobs: int = 1,
    search_scans: int = DEFAULT_SCANS,
    cache: Path | None = None,
) -> Proof:
    progress("building the circuit", 0, 1)
    with _workers(logic, jobs) as pool, closing(Answers(cache, pool, jobs)) as answers:
        # Another core has nothing else to do while the circuit is built.
        trials = pool.submit(_witnesses_in_worker) if pool else None
        model = Model(logic)
        *_, last = Induction(model, progress, answers).rounds()
        witnesses = trials.result() if trials else list(find_witnesses(logic, progress))
    proof = Proof(model, last.helpers, answers.tally)
    doubtful = dict.fromkeys(last.unproved)
    proof.safe = [name for name, claimed in model.properties.items() if claimed not in doubtful]
    for claimed, run in find_breaches(model, list(doubtful), search_scans, progress):
        del doubtful[claimed]
        found = replay(model, claimed, run)
        proof.failed.append(
            Finding(
                claimed.name, claimed.rule, claimed.text, found.breach, found.story, found.steps
            )
        )
    cause = f"induction does not prove it, and no breach was found within {search_scans} scans"
    proof.unknown = [
        Finding(claimed.name, claimed.rule, claimed.text, cause) for claimed in doubtful
    ]
    proof.unknown += findings_of(logic.station.shortfalls, "timers")
    for witness in witnesses:
        if witness.obstacle is None:
            proof.reached.append(witness.name)
        else:
            proof.failed.append(Finding(witness.name, witness.rule, witness.text, witness.obstacle))
    return proof


@contextmanager
def _workers(logic: Logic, jobs: int) -> Iterator[Executor | None]:
    can_fork = "fork" in multiprocessing.get_all_start_methods()
    if jobs == 1 or not can_fork or len(logic.variables.instances) < _WORTH_FORKING:
        yield None
        return
    logic.equations  # noqa: B018 - made once, for all the processes
    _inherited[:] = [logic]
    pool = ProcessPoolExecutor(jobs, mp_context=multiprocessing.get_context("fork"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        _inherited.clear()


def _witnesses_in_worker() -> list[Witness]:
    return list(find_witnesses(_inherited[0], quietly))


def findings_of(shortfalls: Iterable[Problem], what: str) -> list[Finding]:
    text = f"the {what} are long enough for what trains can do"
    ruled = ((problem.cause.partition(":")[0], problem) for problem in shortfalls)
    return [Finding(f"{rule}/{what}", rule, text, str(problem)) for rule, problem in ruled]


def first_unproved(logic: Logic) -> str | None:
    """The name of something that `prove` would not prove, or None. It stops as soon as it knows."""
    for witness in find_witnesses(logic, quietly):
        if witness.obstacle:
            return witness.name
    rounds = Induction(Model(logic)).rounds()
    return next((claimed.name for _, unproved in rounds for claimed in unproved), None)
