"""Runs the samplers and the mean field of CTBN-RLE 1.1.1, through its test programs."""

import re
import resource
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import ctbn_explorer as ce
from ctbn_explorer.io.peers.ctbn_rle.writer import dumps

GIBBS, AUXILIARY = "gibbsprequery", "gibbsauxprequery"
MEAN_FIELD = "meanfieldquery"
_PATIENCE = 120  # seconds
_INITIAL_NETWORK = re.compile(r"<BN .*<\\BN>", re.DOTALL)


class Program(NamedTuple):
    """One of the programs, put to one scenario. Its iterations are full sweeps."""

    path: Path
    scenario: ce.Scenario

    def sweeps_per_second(self, seconds: float) -> float:
        """From a burn-in of about this long, in which it records nothing, less its start-up."""
        query = ["2 0 0 1"]
        idle, sweeps = self._run(query, 0, 1)[1], 2
        while (spent := self._run(query, sweeps, 1)[1] - idle) < seconds / 2:
            sweeps = int(sweeps * (seconds / spent if spent > seconds / 20 else 8))
        return sweeps / spent

    def residence(self, burn_in: int, sweeps: int) -> np.ndarray:
        """One run's estimate of the time in each state of each node. It seeds itself."""
        return self._run(self._every_time(), burn_in, sweeps)[0]

    def timed_residence(self) -> tuple[np.ndarray, float]:
        """The same from a program that draws nothing, and its time less its start-up."""
        answers, spent = self._run(self._every_time(), 0, 1)
        return answers, spent - self._run([], 0, 1)[1]

    def _every_time(self) -> list[str]:
        return [
            f"2 {number} {state} 1"
            for number, node in enumerate(self.scenario.network)
            for state in range(len(node.states))
        ]

    def _run(self, queries: list[str], burn_in: int, sweeps: int) -> tuple[np.ndarray, float]:
        """The answers, and the processor time taken.

        A query ends with a reference value, and the exit status says only whether that was met.
        """
        command = [str(self.path.resolve()), "-DBurnin", str(burn_in), "-DNumSamples", str(sweeps)]
        with tempfile.TemporaryDirectory() as folder:
            write = dumps if self.path.name == MEAN_FIELD else _model_and_evidence
            text = "\n".join([write(self.scenario), *queries, "-1", ""])
            Path(folder, "queryinput.data").write_text(text, encoding="ascii")
            before = _children_seconds()
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=_PATIENCE
            )
            spent = _children_seconds() - before
        answers = re.findall(r"ans = (\S+)", done.stdout)
        if len(answers) != len(queries):
            raise RuntimeError(
                f"{self.path.name} answered {len(answers)} of {len(queries)} queries and ended "
                f"with status {done.returncode}. {done.stderr[-500:]}"
            )
        return np.array(answers, dtype=float), spent


def _model_and_evidence(scenario: ce.Scenario) -> str:
    """The scenario, with its initial network cut to one node if every start is observed.

    CTBN-RLE starts by tabulating the joint initial distribution, which has 5²⁰ entries on the
    20-node chain. An observed start makes it irrelevant to the posterior and to the sweeps.
    """
    text, network = dumps(scenario), scenario.network
    firsts = [scenario.evidence.events(name)[:1] for name in network.names]
    if not all(first and first[0].time == 0 for first in firsts):
        return text
    states = network.nodes[0].states
    alone = ce.Node("first", states, rates=np.zeros((len(states), len(states))).tolist())
    small = dumps(ce.Scenario(ce.Network([alone]), ce.Evidence(1)))
    return _INITIAL_NETWORK.sub(lambda _: _INITIAL_NETWORK.findall(small)[0], text)


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
