"""Many seeds on all cores, until one breaks a rule."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ...scenarios import Scenario
from ...scenarios.loading.export import export_scenario, unpack_scenario
from ..execution.local import run_locally
from .draws import drawn_scenario
from .rules import SETTLE, Breach
from .trial import first_breach, shrunk


class Outcome(NamedTuple):
    seed: int | None
    breach: Breach | None


class Failure(NamedTuple):
    seed: int | None
    breach: Breach
    faults: int
    files: dict[str, bytes]
    """The scenario that replays it."""


@dataclass(frozen=True)
class Trial:
    seed: int | None
    """None for the scenario as it stands."""
    files: dict[str, bytes] = field(repr=False)

    def perform(self) -> Outcome:
        with self.scenario() as scenario:
            return Outcome(self.seed, first_breach(scenario))

    def lost(self, deaths: int) -> Outcome:
        raise ChildProcessError(f"The worker of seed {self.seed} died {deaths} times in a row.")

    @contextmanager
    def scenario(self) -> Iterator[Scenario]:
        with TemporaryDirectory(prefix="padd-") as scratch:
            base = unpack_scenario(self.files, Path(scratch))
            yield base if self.seed is None else drawn_scenario(base, self.seed, Path(scratch))


def run_campaign(
    base: Scenario, seeds: Iterable[int | None], workers: int, tell: Callable[[Outcome], None]
) -> Failure | None:
    """The first of `seeds` that breaks a rule, however many workers there are."""
    files, seeds = export_scenario(base), list(seeds)
    trials, outcomes, passed = (Trial(seed, files) for seed in seeds), {}, 0
    in_turn = (trial.perform() for trial in trials)
    with closing(run_locally(trials, workers) if workers > 1 else in_turn) as results:
        for outcome in results:
            tell(outcome)
            outcomes[outcome.seed] = outcome.breach
            while passed < len(seeds) and seeds[passed] in outcomes:
                if (breach := outcomes[seeds[passed]]) and breach.rule != SETTLE:
                    results.close()
                    with Trial(seeds[passed], files).scenario() as scenario:
                        return _failure(seeds[passed], scenario, breach)
                passed += 1
    return None


def shrunk_failure(failure: Failure) -> Failure:
    with Trial(None, failure.files).scenario() as scenario:
        return _failure(failure.seed, *shrunk(scenario, failure.breach))


def _failure(seed: int | None, scenario: Scenario, breach: Breach) -> Failure:
    return Failure(
        seed, breach, len(scenario.faults), export_scenario(scenario._in_newest_format())
    )
