"""The chart of `check_sampler`. Its verdicts are tested with the samplers."""

import holoviews as hv
import numpy as np
from numpy.testing import assert_allclose

import ctbn_explorer as ce


def test_it_draws_the_failed_cases_against_their_exact_answers():
    check = ce.check_sampler("wrong-no-children")
    failures = [result for result in check.cases if not result.passed]
    assert 0 < len(failures) < len(check.cases)
    for result, chart in zip(failures, check.plot(), strict=True):
        assert result.case in chart.opts.get(backend="bokeh").kwargs["title"].lower()
        lines = [layer for layer in chart if type(layer) is hv.Curve]
        times = lines[0]["time"]
        truth = ce.exact_posterior(result.run.scenario).marginal("X", times)
        assert_allclose([line["probability"] for line in lines], truth.T)
        estimate = result.run.marginal("X", times)
        errors = result.run.standard_error.marginal("X", times)
        tops = [layer["high"] for layer in chart if type(layer) is hv.Area]
        assert_allclose(tops, np.minimum(estimate + 2 * errors, 1).T)
