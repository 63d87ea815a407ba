"""Every example of the gallery can be built, saved and sampled."""

import re

import numpy as np
import pytest
from agreement import quiet_sample

import ctbn_explorer as ce
from ctbn_explorer.diagnostics.method_choice import suggested_samplers
from ctbn_explorer.examples import families
from ctbn_explorer.examples.gallery import GALLERY
from ctbn_explorer.runs.run import advised_method
from ctbn_explorer.samplers.methods import SAMPLERS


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


# These two are also everyday words in the descriptions, as in "an exact draw".
_EVERYDAY_WORDS = {"exact", "followers"}


@pytest.mark.parametrize("name", GALLERY)
def test_a_description_names_a_cure_only_in_the_words_that_the_advice_reads(name):
    scenario = ce.examples.load(name)
    assert len(suggested_samplers(scenario)) == scenario.description.count('"') // 2 <= 1
    rest = re.sub(r'method "\w+"', "", scenario.description)
    assert not set(re.findall(r"\w+", rest)) & (set(SAMPLERS) - _EVERYDAY_WORDS)
    assert not re.search(rf"(choose|try|or|is) ({'|'.join(_EVERYDAY_WORDS)})\b", rest)


@pytest.mark.parametrize("name", [name for name in GALLERY if '"' in GALLERY[name].description])
def test_the_advice_names_the_method_that_the_description_does(name):
    run = quiet_sample(ce.examples.load(name), sweeps=300, seed=1)
    assert f'method "{advised_method(run)}"' in GALLERY[name].description


@pytest.mark.parametrize("suggested", ["uniformization", "gibbs", "wrong-prior-stays", "unknown"])
def test_a_suggested_method_that_does_not_work_is_not_advised(suggested):
    scenario = ce.examples.load("locked_modes").replace(description=f'Try method "{suggested}".')
    assert advised_method(quiet_sample(scenario, sweeps=300, seed=1)) == "exact"
