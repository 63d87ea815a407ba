import numpy as np
import pytest
from support import case

from ctbn_explorer._runtime.chains import seeds
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.dashboard.state.meeting import snapshot_of, stretches_that_differ
from ctbn_explorer.dashboard.views.meeting import caption, stretches_in_view
from ctbn_explorer.samplers.pair import CoupledPair


def test_stretches_run_on_through_jumps_that_leave_the_paths_apart():
    first = np.array([0, 1, 2, 4.0]), np.array([0, 1, 2, 0])
    second = np.array([0, 3, 4.5]), np.array([0, 2, 1])
    assert stretches_that_differ(first, second, 5).tolist() == [[1, 3], [4, 5]]
    assert stretches_that_differ(first, first, 5).shape == (0, 2)


def test_only_stretches_in_view_are_sent_and_close_ones_are_joined():
    stretches = np.array([[0, 1], [2, 3], [3.00001, 4], [5, 6], [8, 9]])
    assert stretches_in_view(stretches, 2.5, 7) == [[2, 4], [5, 6]]
    assert stretches_in_view(stretches, 6.5, 7) == []


def test_the_caption_gives_the_share_that_differs_and_then_the_meeting_time():
    pair = CoupledPair(EncodedScenario(case("chain_e5")), seeds(1, "test", range(1))[0])
    start = snapshot_of(pair, max_sweeps=1000)
    instants = np.linspace(0, start.first.horizon, 400)
    differs = [
        start.first.at(node, time) != start.second.at(node, time)
        for node in start.first.network.names
        for time in instants
    ]
    assert start.share == pytest.approx(np.mean(differs), abs=0.01)
    assert f"after 0 sweeps: {start.share:.0%} of" in caption(start)
    assert "under 1%" in caption(start._replace(share=1e-9))
    pair.advance(1)
    assert caption(snapshot_of(pair, max_sweeps=1)).startswith("Not met after 1 sweep:")
    pair.advance(1000)
    assert f"met after {pair.sweeps} sweeps" in caption(snapshot_of(pair, pair.sweeps))
