"""Statistics, indicators and verdicts, against published figures and sums done on paper."""

import math

import numpy as np
import pytest
import scipy.stats

from dlbp_models._studies import box_behnken, indicators, statistics
from dlbp_models._studies.claims import judge
from dlbp_models._studies.comparison import gap_percent
from dlbp_models._studies.definition import Claim
from dlbp_models._studies.statistics import friedman, rank_test, tukey_groups, two_way_anova, wilcoxon
from dlbp_models._studies.table import Table

# Watanasungsuit et al. (2025), Table 4: hypervolume of PSO, MINLP, NSGA-II, SPEA2 and BARON at four takt times.
HYPERVOLUME = np.array(
    [
        [0.974, 0.932, 0.958, 0.969],
        [0.895, 0.902, 0.988, 0.994],
        [0.836, 0.880, 0.953, 0.908],
        [0.798, 0.890, 0.903, 0.903],
        [0.802, 0.892, 0.883, 0.885],
    ]
)


def test_anova_and_tukey_give_the_papers_tables_6_and_8_from_its_table_4():
    method, takt, error = two_way_anova(HYPERVOLUME)
    assert (method.degrees, takt.degrees, error.degrees) == (4, 3, 12)
    assert [method.f_value, takt.f_value] == pytest.approx([7.38, 6.42], rel=0.01)  # Table 4 has three digits
    assert [method.p_value, takt.p_value] == pytest.approx([0.003, 0.008], abs=0.0005)
    assert tukey_groups(HYPERVOLUME.mean(axis=1), 4, error) == ["A", "A", "AB", "B", "B"]


def test_equal_methods_share_a_group_and_have_no_p_value():
    method, _, error = two_way_anova(np.array([[0.1, 0.7]] * 3))
    assert method.p_value is None and tukey_groups([0.4] * 3, 2, error) == ["A"] * 3


def test_rank_test_with_holms_correction():
    leader, p_values = rank_test({"b": [5, 6, 7, 8], "a": [1, 2, 3, 4], "c": [1.5, 2.5, 3.5, 4.5]})
    # Of the 70 ways to split eight ranks in two, 2 are as extreme as b's and 48 as c's.
    assert leader == "a" and p_values == pytest.approx({"b": 2 * 2 / 70, "c": 48 / 70})
    assert rank_test({"none": [math.inf] * 3, "a": [1] * 3, "b": [1] * 3})[0] == "a"
    assert rank_test({"a": [1] * 3, "b": [1] * 3})[1] == {"b": 1}


def test_the_rank_test_is_exact_with_ties():
    assert rank_test({"a": [1, 1, 1], "b": [2, 2, 2]}) == ("a", {"b": pytest.approx(0.1)})


@pytest.mark.parametrize("seed", range(5))
def test_small_tied_samples_agree_with_trying_every_arrangement(seed):
    def by_permuting(samples, statistic, **more):
        return scipy.stats.permutation_test(samples, statistic, n_resamples=np.inf, **more).pvalue

    def rank_sum(first, second, axis):
        return scipy.stats.mannwhitneyu(first, second, axis=axis, method="asymptotic").statistic

    def signed_sum(changes, axis):
        return (np.sign(changes) * scipy.stats.rankdata(abs(changes), axis=axis)).sum(axis=axis)

    def spread(*ranks, axis):
        return sum(own.sum(axis=axis) ** 2 for own in ranks)

    random = np.random.default_rng(seed)
    first, second = random.integers(3, size=4), random.integers(1, 5, size=6)
    [p_value] = rank_test({"a": first, "b": second})[1].values()
    assert p_value == pytest.approx(by_permuting([first, second], rank_sum))
    changes = random.choice([-2, -1, 1, 2, 3], size=8)
    assert wilcoxon([*changes, 0], [0] * 9) == pytest.approx(
        by_permuting([changes], signed_sum, permutation_type="samples")
    )
    costs = random.integers(3, size=(3, 4))
    ranks = scipy.stats.rankdata(costs, axis=0)
    assert friedman(costs)[1] == pytest.approx(
        by_permuting(ranks, spread, permutation_type="samples", alternative="greater")
    )


def test_tests_over_many_cases_or_equal_methods():
    costs = np.random.default_rng(0).integers(4, size=(4, 30))
    assert friedman(costs)[1] == pytest.approx(scipy.stats.friedmanchisquare(*costs).pvalue)
    assert friedman(np.ones((3, 2))) == ([2, 2, 2], 1) and wilcoxon([1, math.inf], [1, math.inf]) == 1


@pytest.mark.parametrize(("factors", "edges"), [(3, 12), (4, 24), (5, 40), (6, 48), (7, 56)])
def test_a_box_behnken_design_recovers_a_quadratic(factors, edges):
    points = np.array(box_behnken.design(factors))
    assert len(np.unique(points, axis=0)) == edges + 1 and not points.sum(axis=0).any()
    lowest = np.array([0.5, -1, 0, 1, -0.5, 0, 1][:factors])
    shifted = points - lowest
    surface = box_behnken.fit(points, (shifted**2).sum(axis=1) + 0.5 * shifted[:, 0] * shifted[:, 1])
    assert surface.lowest == lowest.tolist() and surface.explained == pytest.approx(1)


def test_only_a_factor_that_matters_is_significant():
    points = np.array(box_behnken.design(4))
    first, *others = box_behnken.fit(points, 5 * points[:, 0] + np.random.default_rng(0).normal(size=25)).p_values
    assert first < 0.001 and min(others) > 0.05


def test_front_indicators():
    best = indicators.non_dominated([(1, 4), (2, 2), (2, 2 + 1e-12), (3, 3)])
    other = indicators.non_dominated([(1, 4), (5, 6), (5, 3)])
    assert best.tolist() == [[1, 4], [2, 2]]
    assert indicators.igd(other, best) == pytest.approx(math.sqrt(5) / 2)
    assert indicators.corner([best, other]).tolist() == pytest.approx([5.5, 4.4])
    assert indicators.hypervolume(best, np.array([4.0, 5.0])) == pytest.approx(7 / 20)
    assert [indicators.ratio(front, [best, other]) for front in (best, other)] == [2 / 4, 1 / 4]


@pytest.mark.parametrize("ties", [0, 4, 40])
def test_cases_on_which_all_tie_do_not_move_friedmans_test(ties):
    """Three cases agree on the one best of three methods, which happens by chance once in nine."""
    costs = np.array([[1, 2, 2]] * 3 + [[5, 5, 5]] * ties).T
    assert statistics.friedman(costs)[1] == pytest.approx(1 / 9)


@pytest.mark.parametrize("tests", range(1, 8))
def test_the_fewest_cases_that_wilcoxons_test_needs(tests):
    def best_p(cases):
        return statistics.holm(dict.fromkeys(range(tests), statistics.wilcoxon(range(1, cases + 1), [0] * cases)))[0]

    fewest = statistics.fewest_pairs(tests)
    assert best_p(fewest) < 0.05 <= best_p(fewest - 1)


def test_gaps():
    assert gap_percent(-45, -50) == 10
    assert (gap_percent(0, 0), gap_percent(1, 0)) == (0, None)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"test": "lowest", "method": "a", "where": {"case": ["x"]}}, "holds"),
        ({"test": "lowest", "method": "a", "where": {"case": ["x", "y"]}}, "holds in 1 of 2 cases (1 tied)"),
        ({"test": "highest", "method": "a"}, "does not hold (1 tied, 1 undecided)"),
        ({"test": "equals", "value": 3, "where": {"case": ["z"]}}, "undecided"),
        ({"test": "at_most", "value": 2, "where": {"method": ["a"]}}, "holds in 2 of 3 cases"),
        ({"test": "at_least", "value": 1, "where": {"method": ["a"]}}, "holds"),
        ({"test": "rises", "where": {"method": ["a"]}}, "holds"),
        ({"test": "falls", "where": {"method": ["a"]}}, "does not hold"),
        ({"test": "rises", "where": {"method": ["b"], "case": ["x", "y"]}}, "does not hold (tied)"),
        ({"test": "constant", "where": {"case": ["x", "y"]}}, "holds in 1 of 2 cases"),
    ],
)
def test_a_verdict_follows_from_the_table(claim, verdict):
    means = {"x": (1, 2), "y": (2, 2), "z": (3, None)}
    rows = [{"case": case, "method": "ab"[index], "mean": means[case][index]} for case in means for index in (0, 1)]
    table = Table({"case": "Case", "method": "Method", "mean": "Mean"}, rows)
    assert judge(Claim(says="It is so.", column="mean", **claim), table)["verdict"] == verdict


@pytest.mark.parametrize(("own_seconds", "verdict"), [(2, "holds"), (9, "undecided")])
def test_a_stopped_run_can_be_shown_slower_but_never_faster(own_seconds, verdict):
    rows = [{"method": "solver", "seconds": 5, "time_limited": True}, {"method": "own", "seconds": own_seconds}]
    claim = Claim(says="It is faster.", column="seconds", test="lowest", method="own")
    assert judge(claim, Table({"method": "Method", "seconds": "Seconds"}, rows))["verdict"] == verdict
