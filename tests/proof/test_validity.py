"""False proofs stay within the risk. scripts/proof-test runs the same cases at length."""

from itertools import combinations
from math import comb

import numpy as np
import pytest
from hard_cases import CASES, run
from scipy.stats import binomtest

from scal.goals.guarantee import allowed_errors, risk_of_attempt
from scal.goals.sequential_test import SequentialTest, log_evidence


def every_order(n_rows, n_wrong):
    for places in combinations(range(n_rows), n_wrong):
        yield SequentialTest(n_rows, np.isin(np.arange(n_rows), places))


@pytest.mark.parametrize("n_wrong", [1, 3, 6])
def test_the_evidence_for_the_true_count_is_a_martingale(n_wrong):
    evidence = [np.exp(log_evidence(test.log_wealth(n_wrong))) for test in every_order(10, n_wrong)]
    np.testing.assert_allclose(np.mean(evidence, axis=0), 1)


@pytest.mark.parametrize("risk", [0.05, 0.3])
@pytest.mark.parametrize("n_wrong", [1, 2, 4])
def test_the_bound_is_exact_over_every_order_of_the_draws(n_wrong, risk):
    n_false = sum(test.most_wrong(risk) < n_wrong for test in every_order(14, n_wrong))
    assert n_false <= risk * comb(14, n_wrong)
    assert n_false or risk < 0.1


def test_without_errors_it_needs_few_more_draws_than_a_single_look():
    clean = (SequentialTest(100_000, np.zeros(n, dtype=bool)) for n in range(200))
    needed = next(len(test.are_against) for test in clean if test.rules_out(5001, 0.05))
    assert 59 <= needed <= 75  # 0.95 ** 59 is the first power below 0.05.


def test_all_attempts_together_spend_the_risk():
    assert 0.0499 < sum(risk_of_attempt(number, 0.05) for number in range(20)) <= 0.05


def test_a_share_is_taken_as_it_is_written():
    cases = [(100, 0.9), (2000, 0.95), (19, 0.95), (1000, 0.999), (10, 0.7)]
    assert [allowed_errors(*case) for case in cases] == [10, 100, 0, 1, 3]


@pytest.mark.parametrize("name", CASES)
def test_false_proofs_stay_within_the_risk(name):
    """The risk is large, so that a few jobs can show it being exceeded."""
    outcomes = [run(CASES[name], seed, risk=0.3) for seed in range(60)]
    n_false = sum(outcome.is_false for outcome in outcomes)
    assert binomtest(n_false, len(outcomes), 0.3, alternative="greater").pvalue > 0.01
    assert all(outcome.n_attempts for outcome in outcomes)


def test_the_cases_are_hard_enough_to_give_false_proofs_and_failed_attempts():
    assert any(run(CASES["one row short"], seed, risk=0.3).is_false for seed in range(60))
    assert any(run(CASES["failed attempts"], seed).n_attempts > 1 for seed in range(20))
