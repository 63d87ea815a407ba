"""The commands that need no browser."""

import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FOLDER, expected

import ctbn_explorer as ce
from ctbn_explorer import cli
from ctbn_explorer.runs import driver


def sample(file, folder, *options):
    return cli.main(["sample", str(file), "--out", str(folder), "--sweeps", "2000", *options])


def test_sample_writes_tables_and_a_report(tmp_path, capsys):
    assert sample(FOLDER / "two_components.json", tmp_path) == cli.OK
    assert "Mixed" in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "statistics.csv").query("node == 'X' and kind == 'residence'")
    assert table.exact.to_numpy() == pytest.approx(
        np.ravel(expected("two_components")["residence"]["X"])
    )
    assert (abs(table.estimate - table.exact) < 5 * table.se).all()
    marginals = pd.read_csv(tmp_path / "marginals.csv")
    assert list(marginals.groupby(["node", "time"]).probability.sum()) == pytest.approx([1] * 202)
    assert len(ce.read_data(tmp_path / "trajectories.csv")) > 100
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=\"http", report)


def test_names_stay_text(tmp_path):
    node = ce.Node("=1+1", ["<img src=x>", "</script>"], rates=[[0, 1], [1, 0]])
    ce.save(ce.Scenario(ce.Network([node]), ce.Evidence(1), "<b>x</b>"), tmp_path / "odd.json")
    assert sample(tmp_path / "odd.json", tmp_path, "--method", "importance") == cli.OK
    for name in ("statistics", "marginals", "trajectories"):
        assert set(pd.read_csv(tmp_path / f"{name}.csv").node) == {"'=1+1"}
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in report
    assert "<h1>&lt;b&gt;x&lt;/b&gt;</h1>" in report


def test_exit_codes_tell_what_went_wrong(tmp_path, capsys):
    assert sample(tmp_path / "absent.json", tmp_path) == cli.BAD_INPUT
    assert "Cannot read" in capsys.readouterr().err
    assert sample("chain_e1", tmp_path, "--chains", "0") == cli.BAD_INPUT
    stuck = ce.Network([ce.Node("A", ["a", "b"], rates=[[0, 0], [1, 0]])])
    seen = ce.Evidence(1, [ce.Point("A", "a", 0), ce.Point("A", "b", 1)])
    ce.save(ce.Scenario(stuck, seen), tmp_path / "stuck.json")
    assert sample(tmp_path / "stuck.json", tmp_path) == cli.IMPOSSIBLE
    assert sample("locked_modes", tmp_path) == cli.NOT_MIXED
    assert (tmp_path / "report.html").exists()


def test_an_interrupted_run_is_written(tmp_path, monkeypatch):
    drive = driver.drive

    def interrupted(lanes, sweeps, keep, *rest):
        drive(lanes, 50, keep, *rest)
        if keep:
            raise KeyboardInterrupt

    monkeypatch.setattr(driver, "drive", interrupted)
    assert sample("two_components", tmp_path) == cli.INTERRUPTED
    assert "4 chains of 50 sweeps" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_copying_the_notebooks_overwrites_nothing(tmp_path):
    mine = tmp_path / "1_ctbns_from_scratch.ipynb"
    mine.write_text("my answers")
    assert cli.main(["notebooks", str(tmp_path)]) == cli.OK
    assert mine.read_text() == "my answers"
    assert len(list(tmp_path.glob("*.ipynb"))) >= 7


@pytest.mark.parametrize("words", [["--room", "*"], ["--password", ""], ["--port", "70000"]])
def test_a_server_with_bad_settings_does_not_start(words):
    assert cli.main([*words, "--no-browser"]) == cli.BAD_INPUT


def test_the_version_is_that_of_the_project(capsys):
    with pytest.raises(SystemExit) as stopped:
        cli.main(["--version"])
    assert stopped.value.code == cli.OK
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert capsys.readouterr().out == f"ctbn-explorer {project['project']['version']}\n"
