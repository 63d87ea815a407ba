"""A run and a step-through as one HTML file, which the page's own scripts play with no server."""

import time
from collections.abc import Sequence
from html import escape
from typing import TypedDict

from ctbn_explorer._runtime.checkpoints import checkpoint
from ctbn_explorer.dashboard import bundle
from ctbn_explorer.dashboard.protocol.frames import Parts, to_json
from ctbn_explorer.dashboard.protocol.parts import DraftPart, ScenePart, StepPart
from ctbn_explorer.dashboard.state.engine import Engine
from ctbn_explorer.dashboard.state.jump_chart import jump_chart_part
from ctbn_explorer.dashboard.state.page import Current
from ctbn_explorer.dashboard.state.playback import numbered
from ctbn_explorer.dashboard.state.screen import MOST_LANES, Window
from ctbn_explorer.dashboard.views import captions, charts, step_through, timeline
from ctbn_explorer.examples import gallery
from ctbn_explorer.model.palette import STATE_COLOURS
from ctbn_explorer.runs.live import LiveRun

_FRAMES = 200  # enough for a smooth playback, in a file that is still small
_SINGLE_UPDATES = 30  # the first frames are one update apart, so that each can be followed
_SHADED_EVERY = 10  # frames; the shading is a frame's largest part, and changes slowly
_MOST_STEPS = 40  # of the step-through; later ones only repeat the same step

# A recording of a large network is cut short, so that it can be waited for and a browser opens it.
_MOST_SECONDS = 20
_MOST_CHARACTERS = 20_000_000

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


class _RecordedUpdate(TypedDict):
    scene: ScenePart
    steps: list[StepPart]


class _Recording(TypedDict):
    """What frontend/page/replay.js plays."""

    method: str
    node: str
    draft: DraftPart
    examples: list[tuple[str, str]]  # each one's name and title
    colours: Sequence[str]
    frames: list[Parts]
    step_through: _RecordedUpdate | None


def html(current: Current, engine: Engine, chains: int) -> str:
    """Run the engine's chains again from their start, as far as they have got, and record them."""
    assert engine.live
    live = LiveRun(engine.live.method, chains, engine.live.seed)
    _, node = engine.watching()
    recording: _Recording = {
        "method": live.method.name,
        "node": node,
        "draft": current.draft_part,
        "examples": [(name, gallery.title(name)) for name in gallery.GALLERY],
        "colours": STATE_COLOURS,
        "frames": _record_run(live, engine),
        "step_through": _record_update(live, engine.watching()),
    }
    return _PAGE.format(
        title=escape(gallery.title(current.document.get("name") or "CTBN Explorer")),
        styles=bundle.styles(),
        recording=to_json(recording).replace("<", "\\u003c"),  # so no name can end the script
        script=bundle.script("page/replay"),
    )


def _record_run(live: LiveRun, engine: Engine) -> list[Parts]:
    watching = engine.watching()
    window = Window(last=MOST_LANES)
    total_updates = max(engine.sweeps * live.per_sweep, _FRAMES)
    deadline = time.thread_time() + _MOST_SECONDS
    frames: list[Parts] = []
    updates_made = 0
    characters = 0
    while True:
        is_last = updates_made == total_updates
        frame: Parts = {
            "chain": timeline.snapshot_part(numbered(live.snapshot(*watching)), window),
            "jump": jump_chart_part(*live.record(*watching)),
        }
        if is_last or len(frames) % _SHADED_EVERY == 0:
            run = live.results() if live.has_results else None
            frame["shading"] = timeline.shading_part(run, window)
            frame["error"] = charts.error_chart_part(engine, live.sweeps, [])
        frames.append(frame)
        characters += len(str(frame))
        if is_last or characters > _MOST_CHARACTERS or time.thread_time() > deadline:
            return frames
        updates = _updates_to_next_frame(updates_made, total_updates, _FRAMES - len(frames))
        sweeps, _ = live.run_ahead([updates], watching)
        live.keep(sweeps)
        updates_made += updates
        checkpoint()


def _updates_to_next_frame(made: int, total: int, frames_left: int) -> int:
    """Go one update at a time at first, and then in strides that grow geometrically to `total`."""
    if made < _SINGLE_UPDATES:
        return 1
    growth = (total / made) ** (1 / max(frames_left, 1))
    stride = max(round(made * (growth - 1)), 1)
    return min(stride, total - made)


def _record_update(live: LiveRun, watching: tuple[int, str]) -> _RecordedUpdate | None:
    update = live.update_now(*watching, step_through.legibility)
    if not update:
        return None
    last = len(captions.steps(update)) - 1
    indices = [*range(min(last, _MOST_STEPS)), last]
    return {
        "scene": step_through.scene_part(update),
        "steps": [step_through.step_part(update, index) for index in indices],
    }
