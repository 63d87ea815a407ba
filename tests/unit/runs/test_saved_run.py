import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from agreement import quiet_sample
from support import case, random_scenario, with_entries

import ctbn_explorer as ce
from ctbn_explorer import limits, textbook
from ctbn_explorer._runtime.encoding import EncodedScenario
from ctbn_explorer.results.recorder import Budget
from ctbn_explorer.runs import sampling
from ctbn_explorer.runs.live import LiveRun
from ctbn_explorer.samplers.methods import SAMPLERS, TEACHING, configured_method

VERSION_1 = Path(__file__).parent / "version_1.run"


def short_run(scenario, method="gibbs", sweeps=30, **options):
    options = {"chains": 2, "burn_in": 20, "seed": 3, "diagnose": False, **options}
    return quiet_sample(scenario, method, sweeps=sweeps, **options)


def reloaded(run, folder, **options):
    run.save(folder / "chain.run")
    return ce.load_run(folder / "chain.run", **options)


def assert_same(one, other):
    for name in ("method", "reason", "seed", "burn_in", "chains", "sweeps", "log_likelihood"):
        assert getattr(one, name) == getattr(other, name), name
    assert one.to_dataframe().equals(other.to_dataframe())
    assert np.array_equal(one.statistics(), other.statistics())
    assert np.array_equal(one.swap_rates, other.swap_rates)
    times = np.linspace(0, one.scenario.evidence.horizon, 5)
    for node in one.scenario.network.names:
        assert np.array_equal(one.marginal(node, times), other.marginal(node, times))
    assert list(one.trajectories(1)) == list(other.trajectories(1))


@pytest.mark.parametrize("method", [*SAMPLERS, *TEACHING])
def test_a_loaded_run_goes_on_as_one_longer_run(method, tmp_path):
    scenario = case("two_components")
    run = short_run(scenario, method, sweeps=10)
    loaded = reloaded(run, tmp_path)
    assert_same(loaded, run)
    assert loaded.cpu_seconds == run.cpu_seconds
    assert_same(loaded.extend(25), short_run(scenario, method, sweeps=35))


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("gibbs", {"scan": "random"}),
        ("blocked", {}),
        ("blocked", {"blocks": [["X3", "X1"], ["X1", "X2"]], "scan": "random"}),
        ("tempered", {"levels": np.int64(3)}),
        ("particle", {"particles": np.int64(5)}),
    ],
)
def test_settings_are_saved(method, settings, tmp_path):
    scenario = case("chain_e1")
    loaded = reloaded(short_run(scenario, method, **settings), tmp_path)
    assert_same(loaded.extend(10), short_run(scenario, method, sweeps=40, **settings))


@pytest.mark.parametrize("seed", range(12))
def test_runs_on_random_networks_are_saved_whole(seed, tmp_path):
    scenario = with_entries(seed) if seed % 2 else random_scenario(seed)
    method = ("gibbs", "importance", "followers", "exact", "blocked", "collapsed")[seed // 2]
    loaded = reloaded(short_run(scenario, method), tmp_path)
    assert_same(loaded.extend(50), short_run(scenario, method, sweeps=80))


def test_a_thinned_run_goes_on_thinning_alike(tmp_path, monkeypatch):
    monkeypatch.setattr(sampling, "Budget", lambda: Budget(trace=9000, trajectories=7000))
    loaded = reloaded(short_run(case("two_components"), sweeps=301), tmp_path)
    assert len(loaded.draw_numbers) < 100
    assert_same(loaded.extend(900), short_run(case("two_components"), sweeps=1201))


def test_the_verdict_and_the_choice_of_auto_come_back(tmp_path):
    run = ce.sample(case("two_components"), "auto", sweeps=300, seed=1)
    loaded = reloaded(run, tmp_path)
    assert_same(loaded, run)
    assert loaded.reason.startswith("Chose")
    assert loaded.verdict == run.verdict


def test_a_run_from_the_page_is_saved_even_halfway_through_a_sweep(tmp_path):
    live = LiveRun(configured_method(EncodedScenario(case("two_components")), "gibbs"), 2, seed=1)
    live.advance(401)
    run = live.results()
    loaded = reloaded(run, tmp_path)
    assert_same(loaded, run)
    assert_same(loaded.extend(400), run.extend(400))


def test_a_users_own_sampler_must_be_brought_along(tmp_path):
    def mine(*arguments):
        return textbook.update(*arguments)

    run = short_run(case("two_components"), mine, sweeps=3, burn_in=0)
    with pytest.raises(ce.InputError, match=r"the function 'mine'.*method=\.\.\."):
        reloaded(run, tmp_path)
    assert_same(reloaded(run, tmp_path, method=mine).extend(2), run.extend(2))
    with pytest.raises(ce.InputError, match="made by method 'gibbs'"):
        reloaded(short_run(case("two_components")), tmp_path, method=mine)


def test_a_file_of_version_1_opens_and_goes_on():
    run = ce.load_run(VERSION_1)
    assert (run.method, run.chains, run.sweeps, run.seed) == ("tempered", 2, 6, 3)
    with np.load(VERSION_1) as arrays:
        times_in_states = [arrays[f"{chain}/trace"][:, :3] for chain in range(2)]
    assert np.array_equal(run.trace("X"), times_in_states)
    assert run.residence("X").sum(0) == pytest.approx(np.mean(times_in_states, (0, 1)))
    assert run.extend(4).last_trajectory().at("X", 3) == "c"


# Files that are damaged, or are something else


def with_member(name, change):
    """The bytes of a sound zip file, in which one member has been changed or dropped."""
    result = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(result, "w") as new:
        for member in old.namelist():
            content = change(old.read(member)) if member == name else old.read(member)
            if content is not None:
                new.writestr(member, content)
    return result.getvalue()


def with_array(name, change):
    def changed(content):
        result = io.BytesIO()
        np.save(result, change(np.load(io.BytesIO(content))), allow_pickle=True)
        return result.getvalue()

    return with_member(f"{name}.npy", changed)


def with_header(chain=None, **fields):
    def changed(content):
        header = json.loads(content)
        (header if chain is None else header["chains"][chain]).update(fields)
        return json.dumps(header)

    return with_member("run.json", changed)


def load_bytes(data, folder):
    (folder / "other.run").write_bytes(data)
    return ce.load_run(folder / "other.run")


FAULTS = {
    "not a run that": lambda: b"",
    "use ce.load": lambda: pickle.dumps([1]),
    "its end is missing": lambda: VERSION_1.read_bytes()[:5000],
    "Upgrade": lambda: with_header(version=2, more=1),
    "Unknown method": lambda: with_header(method="gibs"),
    "Unknown setting": lambda: with_header(settings={"tick": 1}),
    "0/current/first has the wrong shape": lambda: with_header(settings={"levels": 4}),
    "number of chains": lambda: with_header(chains=[]),
    "batches do not fit": lambda: with_header(chain=1, draws=10**9),
    "differ in length": lambda: with_header(chain=1, batch_size=2),
    "1/rng.npy is missing": lambda: with_member("1/rng.npy", lambda _: None),
    "not an array of numbers": lambda: with_array("0/totals", lambda a: a.astype(object)),
    "holds float32": lambda: with_array("0/totals", lambda a: a.astype(np.float32)),
    "holds a NaN": lambda: with_array("0/trace", lambda a: a * np.nan),
    "'current' are not paths": lambda: with_array("0/current/states", lambda a: a + 3),
    "'trajectories' are not paths": lambda: with_array("0/trajectories/times", lambda a: a[::-1]),
    "levels of a ladder": lambda: with_array("0/sampler/ladder", lambda a: a + 0.5),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_bad_file_gets_an_error_that_names_the_fault(message, tmp_path):
    with pytest.raises(ce.InputError, match=message):
        load_bytes(FAULTS[message](), tmp_path)


def test_a_changed_byte_is_reported_unless_it_changes_nothing(tmp_path):
    original = ce.load_run(VERSION_1)
    rng = np.random.default_rng(0)
    refused = 0
    for _ in range(100):
        data = bytearray(VERSION_1.read_bytes())
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
        try:
            assert_same(load_bytes(data, tmp_path), original)
        except ce.InputError as error:
            assert "damaged" in str(error)
            refused += 1
    assert refused > 50


def test_other_readers_and_writers_say_what_is_wrong(tmp_path, monkeypatch):
    with pytest.raises(ce.InputError, match=r"ce\.load_run"):
        ce.load(VERSION_1)
    with pytest.raises(ce.InputError, match="Cannot read"):
        ce.load_run(tmp_path / "nothing.run")
    run = ce.load_run(VERSION_1)
    with pytest.raises(ce.InputError, match="Cannot write"):
        run.save(tmp_path / "nowhere" / "chain.run")
    monkeypatch.setattr(limits, "RUN_BYTES", 1000)
    with pytest.raises(ce.InputError, match="the limit is 1,000"):
        ce.load_run(VERSION_1)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(*arguments, **options):
        raise OSError(28, "No space left on device")

    run = reloaded(ce.load_run(VERSION_1), tmp_path)
    monkeypatch.setattr(np.lib.format, "write_array", fail)
    with pytest.raises(ce.InputError, match="No space"):
        run.extend(1).save(tmp_path / "chain.run")
    assert [path.name for path in tmp_path.iterdir()] == ["chain.run"]
    assert ce.load_run(tmp_path / "chain.run").sweeps == 6
