"""`infer`: simplify a scenario, solve the parts that are small, and sample the rest."""

import warnings
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from ctbn_explorer import limits
from ctbn_explorer._runtime.chains import checked_seed
from ctbn_explorer.diagnostics.verdict import Verdict
from ctbn_explorer.errors import (
    ImpossibleEvidence,
    InputError,
    MixingWarning,
    ShortRunWarning,
    TooLarge,
)
from ctbn_explorer.exact.planner import Planner
from ctbn_explorer.exact.solutions import ProductSolution, Solution, affordable, total_seconds
from ctbn_explorer.model import Scenario, checks
from ctbn_explorer.model.scenario import require_scenario
from ctbn_explorer.runs.goal import Goal
from ctbn_explorer.runs.inferred import InferredPosterior, Sources
from ctbn_explorer.runs.run import Run, was_interrupted
from ctbn_explorer.runs.sampling import sample_automatically
from ctbn_explorer.simplify import Part, Simplified
from ctbn_explorer.simplify.parts import numbered_as

_EXACT_SHARE = 1 / 3  # of the time, so that a machine three times slower than estimated is in time
_BARREN_SHARE = 0.1  # for each barren node if they cannot all be solved; it is spent only if asked
_QUICKER_THAN_SAMPLING = 0.5  # seconds; a part that takes less is solved however few are left
_LEAST_SECONDS = 0.05  # for a run, so that it has some draws even if the time is up
_TIMES_COMPARED = 5  # at which a run is compared with an earlier answer about the same node
_FAR = 5  # standard errors, which chance does not reach in so few comparisons
_MOST_NAMED = 3  # nodes of one part in a sentence; more would not be read


def infer(
    scenario: Scenario,
    precision: float = 0.01,
    seconds: float = 60,
    seed: int | None = None,
    *,
    workers: int | None = None,
    progress: bool = True,
) -> InferredPosterior:
    """Find the posterior: exactly where that is affordable, and otherwise by sampling.

    The network is split into independent parts. Those too large to solve go to
    `sample(part, "auto")` and share the time. A MixingWarning is emitted unless all have mixed and
    reached the precision.

    Args:
        scenario: The network and its evidence.
        precision: The largest standard error allowed in any state's probability at any time.
        seconds: Roughly the most processor time to spend. Up to a third goes on exact answers.
        seed: Gives the same result every time, unless the time runs out.
        workers: How many threads to sample on. None uses every core.
        progress: Whether long sampling shows a bar.

    Returns:
        The posterior, with its `standard_error`, its `verdict`, and a `reason` in plain words.

    Raises:
        ImpossibleEvidence: If the evidence is found to have probability zero.
        TooLarge: If a part with evidence can be neither solved nor sampled.

    Examples:
        >>> import ctbn_explorer as ce
        >>> found = ce.infer(ce.examples.load("two_components"))
        >>> found.marginal("X", 0.5).round(2)
        array([[0.26, 0.18, 0.56]])
        >>> found.reason
        'Solved exactly.'
    """
    goal = Goal(checks.positive(precision, "precision"), checks.positive(seconds, "seconds"))
    if workers is not None:
        checks.whole(workers, "workers", 1)
    inference = _Inference(require_scenario(scenario), goal, checked_seed(seed), workers, progress)
    found = inference.posterior()
    if not found.verdict.mixed:
        category = ShortRunWarning if found.verdict.status == "too short" else MixingWarning
        warnings.warn(str(found.verdict), category, stacklevel=2)
    return found


class _Inference:
    """The work of one call of `infer`."""

    def __init__(
        self, scenario: Scenario, goal: Goal, seed: int, workers: int | None, progress: bool
    ) -> None:
        self._simplified = Simplified(scenario)
        self._goal = goal
        self._seed = seed
        self._workers = workers
        self._progress = progress
        self._planner = Planner()
        self._patience = _EXACT_SHARE * min(goal.seconds, limits.EXACT_SECONDS)
        self._exact_seconds = self._patience  # what is left of it
        self._evidence: list[tuple[Part, Solution]] = []  # the parts with evidence that are solved
        self._solved: dict[str, Solution] = {}
        self._sampled: dict[str, Run] = {}
        self._refused: dict[str, str] = {}
        self._runs: list[Run] = []
        self._verdicts: list[Verdict] = []
        self._accounts: list[str] = []  # a sentence about each part that is not solved

    def posterior(self) -> InferredPosterior:
        """Do the work. Barren nodes are kept apart, so that they cannot spoil the other answers."""
        simplified = self._simplified
        self._evidence += [(p, self._planner.connected(p.scenario)) for p in simplified.starts()]
        smallest_first = sorted(simplified.parts, key=lambda p: p.scenario.network.joint_states)
        large = [part for part in smallest_first if not self._solve(part, self._exact_seconds)]
        self._log_likelihood()  # impossible evidence is refused before any time goes on sampling
        barren = simplified.parts_for(self._plan_barren_nodes(large))
        to_sample = [*large, *barren]
        for done, part in enumerate(to_sample):
            self._sample_or_refuse(part, self._seconds_left() / (len(to_sample) - done))

        is_solved = all(part.nodes[0] in self._solved for part in simplified.parts)
        log_likelihood = self._log_likelihood() if is_solved else None
        patience = max(self._patience, _QUICKER_THAN_SAMPLING)
        sources = Sources(
            simplified, self._solved, self._sampled, self._refused, self._runs, patience
        )
        verdict = _overall(self._verdicts)
        return InferredPosterior(sources, self._reason(), verdict, log_likelihood, self._seed)

    def _log_likelihood(self) -> float:
        """Return that of the evidence in the parts solved so far, or raise ImpossibleEvidence."""
        return ProductSolution(self._simplified.scenario, self._evidence).log_likelihood()

    def _solve(self, part: Part, seconds: float) -> bool:
        """Solve a part with evidence, if that takes no longer than this. Return whether it did."""
        try:
            solution = self._planner.connected(part.scenario)
            if solution.seconds > max(seconds, _QUICKER_THAN_SAMPLING):
                return False
            with suppress(ImpossibleEvidence):  # `_log_likelihood` finds the earliest of all parts
                solution.log_likelihood()
        except TooLarge:
            return False
        self._evidence.append((part, solution))
        self._accept([(part, solution)])
        return True

    def _accept(self, planned: list[tuple[Part, Solution]]) -> None:
        self._exact_seconds -= total_seconds(planned)
        for part, solution in planned:
            for name in part.nodes:
                self._solved.setdefault(name, solution)

    def _plan_barren_nodes(self, large: list[Part]) -> list[str]:
        """Plan to solve barren nodes when they are asked about. Return the ones too costly."""
        simplified = self._simplified
        network = simplified.scenario.network
        too_costly = {name for part in large for name in part.nodes}
        for joined in simplified.parts_for(simplified.barren):
            names = [name for name in joined.nodes if name in simplified.barren]
            if too_costly.isdisjoint(joined.nodes) and self._plan(names, self._exact_seconds):
                continue
            for name in names:
                if name in self._solved:
                    continue
                needs_too_costly = not too_costly.isdisjoint(simplified.needed_for([name]))
                if needs_too_costly or not self._plan([name], _BARREN_SHARE * self._goal.seconds):
                    too_costly.add(name)
        return sorted(simplified.barren - self._solved.keys(), key=network.index)

    def _plan(self, names: Collection[str], seconds: float) -> bool:
        """Plan to solve some nodes, if that takes no longer than this. Return whether it does."""
        with suppress(TooLarge):
            planned = self._planner.cover(self._simplified, names)
            self._accept(affordable(planned, max(seconds, _QUICKER_THAN_SAMPLING)))
            return True
        return False

    def _seconds_left(self) -> float:
        return self._goal.seconds - self._goal.spent - sum(run.cpu_seconds for run in self._runs)

    def _sample_or_refuse(self, part: Part, seconds: float) -> None:
        """Sample a part. If the samplers refuse it, the solver may have all the time instead."""
        names = [n for n in part.nodes if n not in self._solved and n not in self._sampled]
        try:
            self._sample(part, names, max(seconds, _LEAST_SECONDS))
        except ImpossibleEvidence:
            raise
        except InputError as error:
            refusal = (
                f"{_listed(names)} cannot be solved exactly in {self._goal.seconds:g} s, and "
                f"sampling is refused too. {error}"
            )
            if self._simplified.barren.isdisjoint(names):
                if not self._solve(part, self._goal.seconds):
                    raise TooLarge(refusal) from None
            elif not self._plan(names, self._goal.seconds):
                self._refused.update(dict.fromkeys(names, refusal))
                self._accounts.append(f"There is no answer for {_listed(names)}.")

    def _sample(self, part: Part, names: list[str], seconds: float) -> None:
        """Sample a part, to answer for some of its nodes."""
        # A part's seed depends on no other part, so other nodes do not change its answer.
        key = zlib.crc32(names[0].encode(errors="replace"))
        seed = int(np.random.SeedSequence([self._seed, key]).generate_state(1)[0])
        goal = Goal(self._goal.precision, seconds)
        with numbered_as(self._simplified.scenario, part.scenario):
            run = sample_automatically(part.scenario, goal, seed, self._workers, self._progress)
        if was_interrupted(run):
            raise KeyboardInterrupt
        verdict = self._disagreement(run, part) or run.verdict
        self._verdicts.append(verdict._replace(reason=f"for {_listed(names)}, {verdict.reason}"))
        self._accounts.append(f"Sampled {_listed(names)}, too costly to solve. {run.reason}")
        self._runs.append(run)
        self._sampled.update(dict.fromkeys(names, run))

    def _disagreement(self, run: Run, part: Part) -> Verdict | None:
        """A run for barren nodes draws their ancestors too, whose answers are known already."""
        times = np.linspace(0, part.scenario.evidence.horizon, _TIMES_COMPARED)
        for name in part.nodes:
            if name in self._sampled:
                known = self._sampled[name].marginal(name, times)
                known_error = self._sampled[name].standard_error.marginal(name, times)
            elif name in self._solved and name not in self._simplified.barren:
                known = self._solved[name].marginals(times)[name]
                known_error = np.zeros_like(known)
            else:
                continue
            gaps = np.abs(run.marginal(name, times) - known)
            errors = np.hypot(run.standard_error.marginal(name, times), known_error)
            if (gaps > np.maximum(_FAR * errors, self._goal.precision or 0)).any():
                reason = f"the draws are off by {gaps.max():.2g} in a probability of {name!r}."
                return Verdict("not mixed", reason, name)
        return None

    def _reason(self) -> str:
        sentences = list(self._accounts)
        if not sentences:
            sentences.append("Solved exactly.")
        elif self._solved:
            sentences.append("The rest is solved exactly.")
        if len(self._simplified.parts) > 1:
            count = len(self._simplified.parts)
            sentences.append(f"The evidence leaves {count:,} independent parts.")
        if barren := sorted(self._simplified.barren, key=self._simplified.scenario.network.index):
            sentences.append(f"Nothing is seen after time 0 at or below {_listed(barren)}.")
        return " ".join(sentences)


def _overall(verdicts: list[Verdict]) -> Verdict:
    """Return the verdict on the part that is least to be trusted."""
    worst_first = ("not mixed", "too short", "mixed")
    exact = Verdict("mixed", "nothing was sampled.")
    return min(verdicts, key=lambda verdict: worst_first.index(verdict.status), default=exact)


def _listed(names: Sequence[str]) -> str:
    """Name some nodes in a sentence."""
    shown = [repr(name) for name in names[:_MOST_NAMED]]
    if len(names) > _MOST_NAMED:
        shown.append(f"{len(names) - _MOST_NAMED:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
