"""A mutation run: all mutants against the scenarios, the proof, and the search for accidents."""

from __future__ import annotations

import gc
import hashlib
import random
import signal
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import vialibera
from vialibera.files import BadInput, Problem, did_you_mean, read_text
from vialibera.mutation.accidents import Hunter
from vialibera.mutation.chart_mutants import chart_mutants
from vialibera.mutation.ledger import Judge, Ledger, Verdict
from vialibera.mutation.mutants import BrokenBaseline, Mutant, Operator, TableMutant
from vialibera.mutation.proving import UNCHANGED, Prover
from vialibera.mutation.report import Report, Result
from vialibera.mutation.suite import Bindings, Suite
from vialibera.mutation.survivors import Excuse
from vialibera.mutation.table_mutants import table_mutants
from vialibera.railway import load_charts
from vialibera.scenario import Scenario, find_scenarios, load_scenario, run_scenario

Proofs = Literal["all", "survivors", "none"]
Progress = Callable[[Judge, int, int], None]

# Neighbours go to the same process, which knows what caught the one before.
_TASKS_AT_A_TIME = 8
# An accident says most about a mutant that the proof passes, so the others get fewer plays.
_PLAYS_FOR_ONE_IF_CAUGHT = 8


class _Task(NamedTuple):
    mutant: str
    judge: Judge
    # A scenario that has caught it; for a refutation, the station of its accident.
    lead: str | None
    plays: int = 0
    passes_proof: bool = False


class Campaign:
    def __init__(self, folder: Path, charts_folder: Path | None = None) -> None:
        self._folders = folder, charts_folder
        self._charts = load_charts(charts_folder)
        self._scenarios = self._load(folder)
        self._suite = Suite(self._scenarios, folder if folder.is_dir() else folder.parent)
        self._prover = Prover(self._suite)
        self._hunter = Hunter(self._suite)
        mutants: list[Mutant] = [*chart_mutants(self._charts)]
        for group in self._suite.groups:
            if group.is_small and not group.station.overrides:
                mutants += table_mutants(group.station)
        self.mutants = {mutant.name: mutant for mutant in mutants}

    def _load(self, folder: Path) -> list[Scenario]:
        scenarios: list[Scenario] = []
        problems: list[Problem] = []
        for path in find_scenarios([folder]):
            try:
                scenarios.append(load_scenario(path, self._charts))
            except BadInput as error:
                problems += error.problems
        if problems:
            raise BadInput(problems)
        return scenarios

    def choose(
        self,
        only: str = "",
        sample: int | None = None,
        seed: int = 0,
        operators: Collection[str] = (),
    ) -> list[str]:
        for operator in operators:
            if operator not in (known := get_args(Operator)):
                cause = f"there is no operator {operator!r}"
                raise BadInput(Problem("--operator", None, cause, f"use {', '.join(known)}"))
        names = [name for name in self.mutants if only in name]
        names = [
            name for name in names if not operators or self.mutants[name].operator in operators
        ]
        if not names:
            fix = did_you_mean(only, {mutant.place for mutant in self.mutants.values()})
            raise BadInput(Problem("--only", None, f"no mutant's name holds {only!r}", fix))
        if sample is None or sample >= len(names):
            return names
        chosen = set(random.Random(seed).sample(sorted(names), sample))
        return [name for name in names if name in chosen]

    def open_ledger(self, path: Path | None, plays: int | None = None) -> Ledger:
        stations = sorted(group.station.text + group.name for group in self._suite.groups)
        shared = [*sorted(self._charts.texts.values()), *stations]
        shared += _sources("railway", "engine", "mutation")
        played = [*(read_text(s.file) for s in self._scenarios), *_sources("sim", "scenario")]
        proof = _sources("proof")
        fingerprints: dict[Judge, str] = {
            "scenarios": _digest([*shared, *played]),
            "proof": _digest([*shared, *proof]),
            "accident": (
                hunted := _digest([*shared, *played, *proof, *_sources("hunt"), f"{plays}"])
            ),
            "refutation": hunted,
        }
        return Ledger(path, fingerprints)

    def run(
        self,
        names: Sequence[str],
        excuses: Mapping[str, Excuse],
        ledger: Ledger,
        proofs: Proofs = "all",
        jobs: int = 1,
        progress: Progress = lambda *_: None,
        plays: int | None = None,
    ) -> Report:
        """Without `plays`, no accident is looked for."""
        failures = [str(f) for each in self._judging(names) for f in run_scenario(each).failures]
        if failures:
            raise BrokenBaseline("\n".join(["scenarios fail with no mutation:", *failures]))
        verdicts = ledger.verdicts
        with ExitStack() as stack:
            judge_all = self._judge_here if jobs == 1 else self._pool(jobs, stack)

            def settle(wanted: Sequence[_Task]) -> None:
                tasks = [task for task in wanted if (task.mutant, task.judge) not in verdicts]
                for done, verdict in enumerate(judge_all(tasks), len(wanted) - len(tasks) + 1):
                    ledger.add(verdict)
                    progress(verdict.judge, done, len(wanted))

            settle([_Task(name, "scenarios", ledger.hints.get(name)) for name in names])
            catchers = {name: verdicts[name, "scenarios"].caught_by for name in names}
            survivors = {name: by for name, by in catchers.items() if by is None}
            for name, by in catchers.items():
                earlier = verdicts.get((name, "proof"))
                if earlier and earlier.given_a_difference not in (None, by is not None):
                    del verdicts[name, "proof"]
            if proofs != "none":
                tried = survivors | catchers if proofs == "all" else survivors
                settle([_Task(name, "proof", by) for name, by in tried.items()])
            if plays is not None:
                settle(list(_hunts(names, ledger, plays)))
                found = (verdicts.get((name, "accident")) for name in names)
                settle(
                    [_Task(v.mutant, "refutation", v.remark) for v in found if v and v.caught_by]
                )
        results = [
            Result(
                name,
                self.mutants[name].part,
                verdicts[name, "scenarios"],
                verdicts.get((name, "proof")),
                excuses.get(name),
                verdicts.get((name, "accident")),
                verdicts.get((name, "refutation")),
            )
            for name in names
        ]
        obsolete = [name for name in excuses if name not in self.mutants]
        return Report(results, len(names) == len(self.mutants), obsolete)

    def _judging(self, names: Sequence[str]) -> list[Scenario]:
        """A mutant of a table meets only the scenarios of its own station."""
        mutants = [self.mutants[name] for name in names]
        stations = [id(m.original) for m in mutants if isinstance(m, TableMutant)]
        if len(stations) < len(mutants):
            return self._scenarios
        return [scenario for scenario in self._scenarios if id(scenario.station) in stations]

    def judge(self, task: _Task) -> Verdict:
        name, judge, lead, plays, passes_proof = task
        bindings = Bindings(self.mutants[name], self._charts)
        if judge == "proof":
            return self._prover.judge(bindings, lead)
        if judge == "accident":
            return self._hunter.judge(bindings, plays, passes_proof=passes_proof)
        if judge == "refutation":
            group = next(group for group in self._suite.groups if group.name == lead)
            return self._prover.refute(bindings, group)
        return Verdict(name, judge, self._suite.catch(bindings, lead))

    def _judge_here(self, tasks: Sequence[_Task]) -> Iterator[Verdict]:
        return map(self.judge, tasks)

    def _pool(self, jobs: int, stack: ExitStack) -> Callable[[Sequence[_Task]], Iterator[Verdict]]:
        pool = ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=self._folders)
        stack.callback(pool.shutdown, cancel_futures=True)
        return lambda tasks: pool.map(_judge_in_worker, tasks, chunksize=_TASKS_AT_A_TIME)


def _hunts(names: Sequence[str], ledger: Ledger, plays: int) -> Iterator[_Task]:
    for name in names:
        proof = ledger.verdicts.get((name, "proof"))
        if proof and proof.caught_by:
            yield _Task(name, "accident", None, plays // _PLAYS_FOR_ONE_IF_CAUGHT)
        elif not proof or proof.remark != UNCHANGED:
            yield _Task(name, "accident", None, plays, passes_proof=proof is not None)


_in_worker: list[Campaign] = []


def _start_worker(folder: Path, charts_folder: Path | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _in_worker.append(Campaign(folder, charts_folder))
    collect_less_often()


def _judge_in_worker(task: _Task) -> Verdict:
    return _in_worker[0].judge(task)


def collect_less_often() -> None:
    """Each mutant makes many small objects, and each full collection would walk every station."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


def _sources(*packages: str) -> list[str]:
    root = Path(vialibera.__file__).parent
    files = (file for package in packages for file in sorted((root / package).rglob("*")))
    return [file.read_text(encoding="utf-8") for file in files if file.suffix in (".py", ".yaml")]


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
