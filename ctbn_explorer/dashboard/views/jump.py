"""F(t) for the first jump of the selected node's latest update, as in Figure 1 of the paper."""

from typing import Any

from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import State
from ctbn_explorer.dashboard.views.base import figure
from ctbn_explorer.dashboard.views.charts import LiveChart
from ctbn_explorer.plots.curves import jump_curve
from ctbn_explorer.plots.style import ACCENT, GUIDE, LINE


class JumpChart(LiveChart):
    name = "jump"

    def __init__(self, state: State) -> None:
        super().__init__(state, "time t", "F(t)")
        self.figure.y_range.update(start=0, end=1.04)
        self.figure.x_range.update(start=0, end=1)
        self.figure.xgrid.visible = False
        self.figure.yaxis.ticker = [0, 0.25, 0.5, 0.75, 1]
        self._cuts = self.lines(GUIDE, 0.7, "dotted")
        self._curve, self._draw = self.lines(LINE, 2.5), self.lines(ACCENT, 1.5, "dashed")
        self._meeting = self.dots(ACCENT, 9)

    def subject(self, engine: Engine) -> Any:
        return engine.glimpse and (engine.glimpse.record, engine.glimpse.happened)

    def draw(self, engine: Engine) -> dict[str, Any]:
        if not (glimpse := engine.glimpse):
            return self.wait("Waiting for the chains to start.")
        if not (update := glimpse.record):
            return self.wait("This draw contradicts the evidence, so it has no Gibbs update.")
        horizon, stay = engine.scenario.evidence.horizon, update.stays[0]
        self.figure.x_range.end = horizon
        times, curve = jump_curve(update)
        self._curve.data = {"xs": [times], "ys": [curve]}
        cuts = update.ends[:-1].tolist() if len(update.ends) <= 60 else []
        self._cuts.data = {"xs": [[t, t] for t in cuts], "ys": [[0, 1.04]] * len(cuts)}
        states, xi, tau = engine.scenario.network[update.node].states, stay.xi, stay.tau
        part = {"node": update.node, "state": states[stay.state], "happened": glimpse.happened}
        if tau is None:
            self._draw.data = {"xs": [[0, horizon]], "ys": [[xi, xi]]}
            self._meeting.data = {"x": [], "y": []}
            side = "top" if xi > 0.8 else "bottom"
            self.write((0, xi, f"ξ = {xi:.2f} > F(T): no jump", f"{side}_left"))
            return part
        self._draw.data = {"xs": [[0, tau, tau]], "ys": [[xi, xi, 0]]}
        self._meeting.data = {"x": [tau], "y": [xi]}
        late, side = tau > horizon / 2, "top" if xi > 0.8 else "bottom"
        self.write(
            ((0 if late else tau) + horizon / 40, xi, f"ξ = {xi:.2f}", f"{side}_left"),
            (tau, 0, f"τ = {figure(tau)}", "bottom_right" if late else "bottom_left")
            if late or xi > 0.15
            else (horizon, 0, f"τ = {figure(tau)}", "bottom_right"),
        )
        chances = update.next_state_probabilities().round(4).tolist()
        return {**part, "states": states, "chances": chances, "next": stay.next_state}
