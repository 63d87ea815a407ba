"""Every example of the gallery can be built, saved and sampled."""

import numpy as np
import pytest
from agreement import quiet_sample

import ctbn_explorer as ce
from ctbn_explorer.examples import families
from ctbn_explorer.examples.gallery import GALLERY


@pytest.mark.parametrize("name", GALLERY)
def test_an_example_is_described_survives_saving_and_has_possible_evidence(name, tmp_path):
    scenario = ce.examples.load(name)
    assert scenario.name == name
    assert scenario.description.endswith(".")
    ce.save(scenario, tmp_path / "saved.json")
    assert ce.load(tmp_path / "saved.json") == scenario
    run = quiet_sample(scenario, chains=1, sweeps=5, burn_in=0, seed=1)
    assert np.isfinite(run.log_density).all()
    if GALLERY[name].condition:
        assert run.first_passage(ce.examples.condition(name), [0]).shape == (1,)


def test_titles_differ():
    assert len({example.title for example in GALLERY.values()}) == len(GALLERY)


def test_spins_follow_glauber_dynamics():
    rates = families.spins(3, coupling=0.5, rate=4).network.rates("S2")
    assert rates[1, 1, 0, 1] == pytest.approx(4 / (1 + np.exp(-2)))  # both neighbours are up
    assert rates[0, 1, 0, 1] == pytest.approx(2)  # they disagree
