"""The default 90% Weibull intervals of reldb and of its peers, on the same samples."""

import contextlib
import io
import warnings
from concurrent.futures import Executor

import numpy as np

import reldb
from benchmarks.coverage import tables
from benchmarks.coverage.designs import CLASSIC
from benchmarks.coverage.study import CONFIDENCE
from benchmarks.coverage.worlds import LifeTest
from reldb.stats import Sample

_SURVIVAL = 0.95


def with_reldb(sample: Sample, test: LifeTest, mission: float) -> list[object]:
    last_ok = np.where(sample.failed, sample.lower, np.nan)
    found = reldb.analyze(
        "weibull-fit",
        sample.time,
        sample.failed,
        last_ok=last_ok,
        stop=test.stop,
        confidence=CONFIDENCE,
        mission_time=mission,
    )
    return [
        (m.lower or 0.0, m.upper or np.inf)
        for m in map(found.metric, ["shape", "b_life", "reliability"])
    ]


def with_surpyval(sample: Sample, test: LifeTest, mission: float) -> list[object]:
    from surpyval import Weibull

    if sample.has_intervals:
        fitted = Weibull.fit(xl=sample.lower, xr=sample.upper)
    else:
        fitted = Weibull.fit(sample.time, (~sample.failed).astype(int))
    level = {"alpha_ci": 1 - CONFIDENCE}
    return [
        fitted.param_cb("beta", **level),
        fitted.quantile_cb(0.1, **level),
        fitted.cb(mission, **level),
    ]


def with_reliability(sample: Sample, test: LifeTest, mission: float) -> list[object]:
    from reliability.Fitters import Fit_Weibull_2P

    if sample.has_intervals:
        return []
    survivors = sample.time[~sample.failed]
    quiet = {"show_probability_plot": False, "print_results": False, "CI": CONFIDENCE}
    fitted = Fit_Weibull_2P(
        sample.time[sample.failed], survivors if len(survivors) else None, **quiet
    )
    curve, level = fitted.distribution, {"CI": CONFIDENCE, "show_plot": False}
    return [
        (fitted.beta_lower, fitted.beta_upper),
        curve.SF(CI_type="time", CI_y=0.9, **level)[::2],
        curve.SF(CI_type="reliability", CI_x=mission, **level)[::2],
    ]


def _row(index: int, samples: int) -> list[str]:
    """A sample for which a program gives no answer is left out of its figures."""
    warnings.simplefilter("ignore")
    test = CLASSIC[index]
    mission, random = float(test.truth.quantile(1 - _SURVIVAL)), np.random.default_rng(index)
    truths = [test.shape, test.truth.quantile(0.1), _SURVIVAL]
    drawn, columns = [test.draw(random) for _ in range(samples)], [[], [], []]
    for program in (with_reldb, with_surpyval, with_reliability):
        answers, refusal = [], reldb.ReldbError if program is with_reldb else Exception
        for sample in drawn:
            with contextlib.suppress(refusal), contextlib.redirect_stdout(io.StringIO()):
                answers.append([np.sort(np.ravel(pair)) for pair in program(sample, test, mission)])
        for i, column in enumerate(columns):
            held = [
                a[i][0] <= truths[i] <= a[i][1] for a in answers if a and not np.isnan(a[i]).any()
            ]
            column.append(f"{100 * np.mean(held):.1f}" if held else "-")
    return [str(test), *(f"**{own}** / {one} / {other}" for own, one, other in columns)]


def table(pool: Executor, samples: int) -> str:
    rows = pool.map(_row, range(len(CLASSIC)), [samples] * len(CLASSIC))
    return tables.table(["test", "shape", "B10", "reliability"], rows)
