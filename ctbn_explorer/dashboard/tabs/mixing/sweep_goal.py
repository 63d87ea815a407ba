"""Runs the page's chains flat out until they have made some number of sweeps."""

import math

from ctbn_explorer.dashboard.state.engine import SPEEDS, Engine
from ctbn_explorer.dashboard.state.page import State

_FLAT_OUT = len(SPEEDS) - 1


class SweepGoal:
    """Starts the chains at once, and has them pause at a later sweep."""

    def __init__(self, state: State, engine: Engine, sweeps: int) -> None:
        self.sweeps = sweeps
        self._state = state
        self._engine = engine
        self._first_sweep = engine.sweeps
        self._usual_speed = state.speed
        engine.last_sweep = sweeps
        state.param.update(speed=_FLAT_OUT, running=True)

    @property
    def fraction_done(self) -> float:
        """How far the chains have come, from 0 to 1."""
        return (self._engine.sweeps - self._first_sweep) / (self.sweeps - self._first_sweep)

    @property
    def is_over(self) -> bool:
        """Whether the chains have arrived, been paused or been started again."""
        return self._state.current.engine is not self._engine or not self._state.running

    def stop_now(self) -> None:
        """Have the chains pause where they are."""
        self._engine.last_sweep = 0

    def close(self) -> None:
        """Let the chains run past the goal, and at their usual speed unless it has been changed."""
        self._engine.last_sweep = math.inf
        if self._state.speed == _FLAT_OUT:
            self._state.speed = self._usual_speed
