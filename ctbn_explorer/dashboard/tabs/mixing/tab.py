"""The Mixing tab's controls, and what they do."""

from collections.abc import Callable
from typing import Literal

from ctbn_explorer.dashboard.jobs.caching import Memo
from ctbn_explorer.dashboard.protocol.frames import Parts
from ctbn_explorer.dashboard.protocol.tab_parts import (
    ButtonControl,
    Control,
    SettingValue,
    SlownessPart,
)
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.tabs.base import Tab
from ctbn_explorer.dashboard.tabs.mixing.diagnostics import (
    DiagnosticChoices,
    diagnostics_sheet,
    statistic_options,
)
from ctbn_explorer.dashboard.tabs.mixing.explainer import (
    ExplainedRun,
    Explainer,
    engine_with_results,
)
from ctbn_explorer.dashboard.tabs.mixing.explanation import explanation_sheet, in_words
from ctbn_explorer.dashboard.tabs.mixing.sequences import SEQUENCE_KEY, sequences_sheet
from ctbn_explorer.dashboard.tabs.mixing.slowness import no_slowness, slowness_part
from ctbn_explorer.dashboard.tabs.mixing.sweep_goal import SweepGoal
from ctbn_explorer.dashboard.tabs.sheet import DeferredSheet, Sheet, failure, waiting

SheetName = Literal["Explanation", "Sequences", "Diagnostics"]

_SLOWNESS_KEY = "slowness"  # of the checkbox that shades the timeline

# Another method gets at least as many sweeps as `sample` makes by default, burn-in included.
_LEAST_SWEEPS_OF_A_CURE = 2500


class MixingTab(Tab):
    """Explains the run and offers cures. Its other sheets have sequences and diagnostics."""

    title = "Mixing"

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._sheet_name: SheetName = "Explanation"
        self._explainer = Explainer(state)
        self._slowness = Memo[SlownessPart]()
        self._goal: SweepGoal | None = None
        self._before: ExplainedRun | None = None  # the run that a cure was applied to

    @property
    def pending(self) -> bool:
        return self._sheet_name == "Explanation" and self._explainer.is_stale

    @property
    def other_parts_pending(self) -> bool:
        return self.is_checked(_SLOWNESS_KEY) and self._explainer.is_stale

    def change_setting(self, key: str, value: SettingValue) -> None:
        super().change_setting(key, value)
        if key == _SLOWNESS_KEY and value:
            self.state.send(slowness=True)

    # The controls.

    def controls(self) -> list[Control]:
        engine = self.state.current.engine
        node = self.state.node
        if not engine or node not in engine.scenario.network:
            return []
        sheets = [
            self._sheet_button(self.show_explanation, "Explanation"),
            self._sheet_button(self.show_sequences, "Sequences"),
            self._sheet_button(self.show_diagnostics, "Diagnostics"),
        ]
        controls: list[Control] = [{"kind": "pair", "options": sheets}]
        if self._sheet_name == "Explanation":
            switch = self.checkbox(_SLOWNESS_KEY, "Show where it is slow", False)
            return [*controls, switch, {"kind": "notes"}, *self._cure_controls(engine)]
        network = engine.scenario.network
        controls += [{"kind": "break"}, self.node_menu(network.names)]
        if self._sheet_name == "Diagnostics":
            chains = [str(chain + 1) for chain in range(self.state.chains)]
            controls.append(self.menu("statistic", "Statistic", statistic_options(network, node)))
            controls.append(self.menu("chain", "History of chain", chains))
        return controls

    def _sheet_button(self, method: Callable[[], None], name: SheetName) -> ButtonControl:
        return {**self.button(method, name), "pressed": name == self._sheet_name}

    def _cure_controls(self, engine: Engine) -> list[Control]:
        goal = self._goal
        if goal:
            return [
                self.button(self.stop_cure, f"Stop before sweep {goal.sweeps:,}"),
                {"kind": "progress", "value": round(goal.fraction_done, 2)},
            ]
        explained = self._explainer.latest
        cures = explained.why.cures if explained and explained.serial == engine.serial else ()
        methods = (self.apply_first_cure, self.apply_second_cure)
        controls: list[Control] = [
            self.button(method, cure.words, primary=cure is cures[0])
            for method, cure in zip(methods, cures, strict=False)
        ]
        if self._before:
            controls.append(self.button(self.forget_before, "Forget the run from before"))
        return controls

    def show_explanation(self) -> None:
        """Show why the run is slow, and what would help."""
        self._sheet_name = "Explanation"

    def show_sequences(self) -> None:
        """Show the selected node's most probable sequences of states."""
        self._sheet_name = "Sequences"

    def show_diagnostics(self) -> None:
        """Show traces, autocorrelations, ranks and R-hat."""
        self._sheet_name = "Diagnostics"

    # Cures.

    def apply_first_cure(self) -> None:
        """Do what the verdict advises."""
        self._apply_cure(0)

    def apply_second_cure(self) -> None:
        """Do the other thing that the explanation has found to help."""
        self._apply_cure(1)

    def stop_cure(self) -> None:
        """Pause the chains before the cure has had all its sweeps."""
        goal = self._goal
        if goal:
            goal.stop_now()

    def forget_before(self) -> None:
        """Let go of the run from before the cure."""
        self._before = None

    def _apply_cure(self, position: int) -> None:
        explained = self._explainer.latest
        old = self.state.current.engine
        if not explained or not old or position >= len(explained.why.cures):
            return  # a newer explanation has just come
        cure = explained.why.cures[position]
        last_sweep = old.sweeps + cure.sweeps
        if cure.method:
            self.state.use_method_with(cure.method, cure.settings)
            last_sweep = max(old.sweeps, _LEAST_SWEEPS_OF_A_CURE)
        self._before = explained
        self._goal = SweepGoal(self.state, self.state.current.engine or old, last_sweep)

    def _drop_what_is_stale(self) -> None:
        """Forget the explanation of chains that are gone, and any run of another scenario."""
        engine = self.state.current.engine
        explained = self._explainer.latest
        if explained and (not engine or explained.serial != engine.serial):
            self._explainer.drop()
            if any(cure.method == self.state.method for cure in explained.why.cures):
                self._before = explained  # also if it was the toolbar's button that was pressed
        before = self._before
        if before and (not engine or before.run.scenario is not engine.scenario):
            self._before = None

    # What is shown.

    def sheet(self) -> Sheet | DeferredSheet:
        self._drop_what_is_stale()
        engine = engine_with_results(self.state)
        if not engine:
            self._explainer.drop()
            return waiting("Press Run. After ten sweeps the chains are compared here.")
        if self._sheet_name == "Explanation":
            return self._explanation_sheet(engine)
        node = self.state.node
        if self._sheet_name == "Sequences":
            chosen = self.text(SEQUENCE_KEY)
            return DeferredSheet(
                inputs=(engine, node),
                progress=(engine.recorded_sweeps, chosen),  # so that a click leaves the table there
                build=lambda: sequences_sheet(engine, node, chosen),
            )
        choices = DiagnosticChoices(node, self.text("statistic"), int(self.text("chain") or 1) - 1)
        return DeferredSheet(
            inputs=(engine, choices),
            progress=engine.recorded_sweeps,
            build=lambda: diagnostics_sheet(engine, choices),
        )

    def _explanation_sheet(self, engine: Engine) -> Sheet | DeferredSheet:
        explained = self._explainer.refresh()
        if self._explainer.error:
            return failure(self._explainer.error)
        if not explained:
            return waiting("Looking for the slowest mode, and trying what might help…")
        before = self._before
        is_old = self.state.running or explained.sweeps != engine.recorded_sweeps
        return DeferredSheet(
            inputs=engine,
            progress=(explained, before, engine.exact_job.done),
            build=lambda: explanation_sheet(explained, before, engine.exact),
            notes=in_words(explained, is_old),
        )

    def other_parts(self) -> Parts:
        self._drop_what_is_stale()
        if self._goal and self._goal.is_over:
            self._goal.close()
            self._goal = None
        return {"slowness": self._slowness_part() if self.is_checked(_SLOWNESS_KEY) else None}

    def _slowness_part(self) -> SlownessPart:
        explained = self._explainer.refresh()
        if self._explainer.error:
            return no_slowness(str(self._explainer.error))
        if not engine_with_results(self.state):
            return no_slowness("Press Run to see where the chains are slow.")
        if not explained:
            return no_slowness("Finding where the chains are slow…")
        window = self.state.screen.window
        inputs = (explained.serial, explained.sweeps, window.lanes)
        return self._slowness.get(inputs, lambda: slowness_part(explained, window))
