"""A run and a step-through as one HTML file, which the page's own scripts play with no server."""

import json
import time
from html import escape
from typing import Any

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard import bundle
from ctbn_explorer.dashboard.state.curves import first_jump
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.page import Current, Window
from ctbn_explorer.dashboard.state.playback import shot
from ctbn_explorer.dashboard.views import captions, charts, step_through, timeline
from ctbn_explorer.model.palette import STATE_COLOURS
from ctbn_explorer.runs.live import LiveRun

_SHOTS, _SINGLE_UPDATES, _SHADED_EVERY = 200, 30, 10
_MOST_LANES, _MOST_STEPS = 60, 40
_MOST_SECONDS, _MOST_CHARACTERS = 20, 20_000_000

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>body {{ margin: 0; }}
{styles}</style>
<body>
<script type="application/json" id="recording">{recording}</script>
<script type="module">{script}
document.body.append(render(JSON.parse(document.getElementById("recording").textContent)));
</script>
</html>
"""


def html(current: Current, engine: Engine, chains: int) -> str:
    """The same chains are run again from their start, as far as they have got."""
    assert engine.live
    live = LiveRun(engine.live.method, chains, engine.live.seed)
    recording = {
        "method": live.method.name,
        "node": engine.watching()[1],
        "draft": current.drawing,
        "colours": STATE_COLOURS,
        "frames": _frames(live, engine),
        "lesson": _lesson(live, engine.watching()),
    }
    text = json.dumps(recording, separators=(",", ":"), default=lambda value: value.tolist())
    return _PAGE.format(
        title=escape(current.document.get("name") or "CTBN Explorer"),
        styles=bundle.styles(),
        recording=text.replace("<", "\\u003c"),
        script=bundle.script("page/replay"),
    )


def _frames(live: LiveRun, engine: Engine) -> list[dict[str, Any]]:
    """First one update at a time, and then in ever longer strides."""
    watching, window = engine.watching(), Window(last=_MOST_LANES)
    last = max(engine.sweeps * live.per_sweep, _SHOTS)
    frames, made, size, began = list[dict[str, Any]](), 0, 0, time.thread_time()
    while True:
        frame: dict[str, Any] = {
            "chain": timeline.chain_part(shot(live.snapshot(*watching)), window),
            "jump": first_jump(*live.record(*watching)),
        }
        if len(frames) % _SHADED_EVERY == 0 or made == last:
            frame["shading"] = timeline.shading_part(
                live.results() if live.has_results else None, window
            )
            frame["error"] = charts.error_part(engine, live.sweeps, [])
        frames.append(frame)
        size += len(str(frame))
        if made == last or size > _MOST_CHARACTERS or time.thread_time() - began > _MOST_SECONDS:
            return frames
        growth = (last / max(made, 1)) ** (1 / max(_SHOTS - len(frames), 1))
        updates = (
            1 if made < _SINGLE_UPDATES else min(max(round(made * (growth - 1)), 1), last - made)
        )
        live.keep(live.run_ahead([updates], watching)[0])
        made += updates
        checkpoint()


def _lesson(live: LiveRun, watching: tuple[int, str]) -> dict[str, Any] | None:
    if not (update := live.update_now(*watching, step_through.legibility)):
        return None
    count = len(captions.steps(update))
    numbers = sorted({*range(min(count, _MOST_STEPS)), count - 1})
    return {
        "scene": step_through.scene_part(update),
        "steps": [step_through.step_part(update, n) for n in numbers],
    }
