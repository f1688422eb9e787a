"""The drawn data are held against independent mathematics; how they look is for the eye."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy import stats

import qaa_opt as qaa
from qaa_opt import InputError, Schedule, analytic, plot, theory
from tests.support import plain_failure

BAND = qaa.FixedPoint(0.1, 0.3)
YLC = analytic.ylc(0.1, 3)
EMPTY = analytic.long(1)


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


def drawn(ax, label):
    (line,) = [line for line in ax.lines if line.get_label().startswith(label)]
    return np.asarray(line.get_xdata(), float), np.asarray(line.get_ydata(), float)


def assert_curve(ax, heights, expected):
    shown = expected > ax.get_ylim()[0]
    assert shown.mean() > 0.8
    np.testing.assert_allclose(heights[shown], expected[shown], rtol=1e-8)
    assert (heights[~shown] <= ax.get_ylim()[0]).all()


def test_failure_shows_each_schedule_the_band_and_the_bound(ax):
    schedules = {"theirs": YLC, "plain": analytic.grover(0.2)}
    assert plot.failure(schedules, BAND, ax=ax) is ax
    for label, schedule in schedules.items():
        overlaps, heights = drawn(ax, label)
        assert_curve(ax, heights, plain_failure(schedule.betas, schedule.gammas, overlaps))
    np.testing.assert_allclose(drawn(ax, "bound, K = 3"), [[0.1, 0.3], [9.905e-3] * 2], rtol=2e-3)
    assert (ax.patches[0].get_x(), ax.patches[0].get_width()) == pytest.approx((0.1, 0.2))
    assert ax.lines[0].get_label().endswith("failure 0.04")
    assert ax.get_yscale() == "log"


def test_a_priors_weights_have_their_own_axis(ax):
    plot.failure(YLC, qaa.Prior([0.1, 0.2], [1, 4]), ax)
    (strip,) = ax.child_axes
    tops = [segment[1] for segment in strip.collections[0].get_segments()]
    np.testing.assert_allclose(tops, [[0.1, 0.2], [0.2, 0.8]])


def test_5000_weights_become_a_smooth_density(ax):
    counts = np.arange(1, 5001)
    plot.failure(YLC, qaa.Prior(counts / 2**20, 1 / counts), ax)
    heights, edges, _ = ax.child_axes[0].patches[0].get_data()
    assert heights @ np.diff(np.log10(edges)) == pytest.approx(1)
    np.testing.assert_allclose(heights[edges[:-1] > 5 / 2**20], np.log(10) / sum(1 / counts), 0.01)
    assert ax.get_title("left").endswith("1/2²⁰, 2/2²⁰, …, 5000/2²⁰")


def test_the_overlap_range_can_show_the_price_beyond_a_band(ax):
    plot.failure([qaa.optimal(BAND, 3).schedule, YLC], BAND, ax, overlap_range=(0.3, 1))
    assert ax.get_xlim() == (0.3, 1)
    assert drawn(ax, "optimal")[1].max() > 0.99 and drawn(ax, "YLC")[1].max() < 0.041


def test_a_failure_of_1e_20_is_on_the_axis(ax):
    plot.failure(analytic.ylc(0.01, 120), qaa.FixedPoint(0.01), ax)
    overlaps, heights = drawn(ax, "YLC")
    worst = theory.ylc_failure(0.01, 120)
    # The bound allows for the rounding of the phases, which shows at so small a failure.
    assert ax.get_ylim()[0] < 0.999 * worst < drawn(ax, "bound")[1][0] <= worst
    # So many ripples are drawn by their tops, which for YLC are level.
    np.testing.assert_allclose(heights[overlaps > 0.011], worst, rtol=0.03)


def test_an_axis_says_how_the_errors_count_that_are_not_drawn(ax):
    error = qaa.PhaseError(oracle_offset=0.1, diffusion_offset=0.1, oracle_jitter=0.05)
    target = qaa.MaxSuccess(0.05, error)
    assert plot.sensitivity(YLC, target, ax).get_ylabel().split(",\n")[1:] == [
        "mean over oracle jitter",
        "worst over diffusion offset",
    ]
    assert plot.failure(YLC, target, ax).get_ylabel().endswith("worst over 2 errors")


def test_a_target_of_ones_own_has_its_own_failure_drawn(ax):
    class EvenOdds(qaa.Target):
        def failures(self, good, bad):
            return (good.abs() ** 2 - 0.5) ** 2

    overlaps, heights = drawn(plot.failure(YLC, EvenOdds(0.05), ax), "YLC")
    assert_curve(ax, heights, (0.5 - plain_failure(YLC.betas, YLC.gammas, overlaps)) ** 2)
    assert ax.get_ylabel() == "failure"


def test_a_coherent_curve_keeps_the_bands_phase_wherever_it_is_drawn(ax):
    target, schedule = qaa.Coherent(0.1, 0.3), Schedule([1, 2, 3], [2, -1, 3])
    overlaps, heights = drawn(plot.failure(schedule, target, ax, overlap_range=(0.5, 1)), "sched")
    good = [theory.trajectory(schedule, overlap)[0][-1] for overlap in overlaps[::100]]
    expected = 2 - 2 * (np.exp(-1j * target.phase(schedule)) * np.array(good)).real
    np.testing.assert_allclose(heights[::100], expected, atol=5e-3)
    assert ax.get_ylabel() == "squared state error" and 2 < heights.max() < ax.get_ylim()[1]


def test_a_distribution_is_drawn_as_its_density(ax):
    plot.failure(YLC, qaa.Prior.from_distribution(stats.loguniform(1e-3, 1e-1)), ax)
    np.testing.assert_allclose(ax.child_axes[0].patches[0].get_data()[0][2:-2], 1 / 2, rtol=0.05)


def test_a_constructed_result_is_never_called_learned(ax):
    plot.result(qaa.optimal(BAND, 3), ax)
    assert [line.get_label().partition(",")[0] for line in ax.lines] == ["optimal", "YLC", "bound"]


def test_a_method_keeps_its_colour_and_no_two_curves_look_alike():
    def looks(schedules):
        lines = plot.failure(schedules, ax=Figure().add_subplot()).lines
        return [line.get_color() for line in lines]

    grover, mine = analytic.grover(0.1), Schedule([1], [2])
    several = looks([mine, grover, YLC, analytic.ylc(0.2, 2), mine])
    assert looks({"theirs": YLC, "plain": grover}) == [several[2], several[1]]
    assert len(set(several)) == 5


def test_curves_that_coincide_all_stay_visible(ax):
    plot.failure({"a": YLC, "b": YLC, "c": YLC, "d": analytic.grover(0.1)}, BAND, ax)
    a, b, c, d = (line.get_linewidth() for line in ax.lines[:4])
    assert a - 1 > b > c + 1 and c == d


def test_only_labels_typed_in_python_hold_mathematics(ax):
    named = YLC.with_metadata(name="_$x$")
    plot.failure({r"$\gamma$": YLC, r"$\nosuch$": YLC, named.name: named}, ax=ax)
    ax.figure.draw_without_rendering()
    labels = [text.get_text().removesuffix(", K = 3") for text in ax.get_legend().texts]
    assert labels == [r"$\gamma$", r"\$\nosuch\$", "\u200b_\\$x\\$"]


@pytest.mark.parametrize(
    ("target", "text"),
    [
        (qaa.FixedPoint(1 / 256, 4 / 256), "[1/256, 4/256]"),
        (qaa.FixedPoint(1 / 4096, 1 / 4), "[1/4096, 1/4]"),
        (qaa.FixedPoint(2**-20), "[1/2²⁰, 1]"),
        (qaa.FixedPoint(0.1, 0.25), "[0.1, 0.25]"),
        (qaa.MaxSuccess(0.25, qaa.PhaseError(oracle_offset=0.25)), "a = 1/4, oracle offset ±0.25"),
    ],
)
def test_titles_write_counts_as_fractions(ax, target, text):
    assert text in plot.failure(YLC, target, ax).get_title("left")


def test_a_comparison_as_curves_and_as_a_ranking(ax):
    compared = qaa.compare(BAND, 3, seed=0)
    plot.comparison(compared, ax, formulas=1)
    labels = " ".join(ax.get_legend_handles_labels()[1])
    assert labels.index("learned") < labels.index("optimal") < labels.index("YLC")
    assert "Long" not in labels

    ranked = plot.ranking(compared, Figure().add_subplot())
    names = [label.get_text().partition(" for ")[0] for label in ranked.get_yticklabels()]
    assert sorted(names) == sorted(compared.schedules)
    schedules, overlaps = [compared.schedules[name] for name in names], np.linspace(0.1, 0.3, 500)
    worst = [plain_failure(each.betas, each.gammas, overlaps).max() for each in schedules]
    np.testing.assert_allclose(ranked.collections[0].get_offsets()[:, 0], worst, rtol=1e-3)
    assert [bar.get_width() for bar in ranked.figure.axes[1].patches] == list(map(len, schedules))
    assert any(label.get_text().startswith("Long for a = ") for label in ranked.get_yticklabels())


def test_failure_under_a_phase_error_is_the_worst(ax):
    plot.failure(YLC, qaa.MaxSuccess(0.2, qaa.PhaseError(oracle_offset=0.1)), ax)
    overlaps, heights = drawn(ax, "YLC")
    each = [plain_failure(YLC.betas, YLC.gammas + e, overlaps) for e in np.linspace(-0.1, 0.1, 21)]
    np.testing.assert_allclose(heights, np.max(each, axis=0), rtol=1e-2)


def test_a_schedule_too_deep_for_its_true_worst_case_is_still_drawn(ax):
    plot.failure(analytic.ylc(1e-9, 60_000), qaa.FixedPoint(1e-9), ax)
    overlaps, heights = drawn(ax, "YLC")
    worst = theory.ylc_failure(1e-9, 60_000)
    assert heights[overlaps >= 1e-9].max() == pytest.approx(worst, rel=1e-4)


@pytest.mark.parametrize(
    ("error", "reach", "applied"),
    [
        (None, 0.5, lambda e: (YLC.betas, YLC.gammas + e)),
        (qaa.PhaseError(diffusion_offset=0.1), 0.2, lambda e: (YLC.betas + e, YLC.gammas)),
        (qaa.PhaseError(oracle_scale=0.05), 10, lambda e: (YLC.betas, YLC.gammas * (1 + e / 100))),
    ],
)
def test_sensitivity(ax, error, reach, applied):
    errors, heights = drawn(plot.sensitivity([YLC], qaa.MaxSuccess(0.2, error), ax), "YLC")
    assert errors[[0, -1]] == pytest.approx([-reach, reach])
    assert_curve(ax, heights, np.array([plain_failure(*applied(e), 0.2) for e in errors]))


@pytest.mark.parametrize("overlap", [0.02, 0.8])
def test_hoyer_draws_his_equation_and_the_residuals(ax, overlap):
    schedule = analytic.long(overlap, 6)
    betas, differences = drawn(plot.hoyer(schedule, ax=ax), "Høyer's curve")
    betas, gammas = np.array([betas, betas + differences])[:, ~np.isnan(differences)]
    np.testing.assert_allclose(
        np.sin(gammas / 2) * np.cos(betas / 2),
        (1 - 2 * overlap) * np.sin(betas / 2) * np.cos(gammas / 2),
        atol=1e-12,
    )
    _, by_step, beside = ax.figure.axes
    np.testing.assert_allclose(drawn(by_step, "steps 2"), [range(2, 7), np.zeros(5)])
    beta = schedule.betas[0]
    residual = beta - 2 * np.arctan((1 - 2 * overlap) * np.tan(beta / 2))
    np.testing.assert_allclose(drawn(beside, "literal")[1], residual)
    assert beside.get_title("left") == "Not satisfied"


def test_hoyers_curve_fills_the_axis_at_a_small_overlap(ax):
    schedule = analytic.hoyer(1e-4, 90)
    plot.hoyer(schedule, ax=ax)
    assert 2e-4 < ax.get_ylim()[1] < 4e-4
    heights = drawn(ax.figure.axes[1], "steps 2")[1]
    np.testing.assert_allclose(heights, -2e-4 * np.sin(schedule.betas[1:]), rtol=1e-3)


def test_hoyer_stays_inside_axes_that_were_placed_by_hand():
    ax = Figure().add_axes((0.1, 0.2, 0.5, 0.6))
    left, middle, right = plot.hoyer(analytic.hoyer(0.1), ax=ax).figure.axes
    assert left.get_position().x1 < middle.get_position().x0 < right.get_position().x0
    assert (left.get_position().x0, right.get_position().x1) == pytest.approx((0.1, 0.6))


def test_steps_marks_those_of_kwon_and_baes_table(ax):
    schedule = analytic.ylc(0.00178, 21)
    numbers, heights = drawn(plot.steps(schedule, 1 / 256, ax), "no QAAO")
    assert numbers.tolist() == [9, 10, 11, 12, 21]
    assert 1 - heights[0] == pytest.approx(
        plain_failure(schedule.betas[:9], schedule.gammas[:9], 1 / 256)
    )


def test_the_bloch_path_is_unbroken_and_ends_on_the_good_pole(ax):
    plot.bloch(analytic.long(0.05), ax=ax)
    pale = [line.get_xydata() for line in ax.lines if line.get_zorder() == 1]
    diffusion, oracle = (arcs.reshape(3, -1, 2)[:, :-1] for arcs in pale[1:])
    states = np.transpose(drawn(ax, "after each step"))
    np.testing.assert_allclose(oracle[:, -1], diffusion[:, 0], atol=1e-12)
    np.testing.assert_allclose(diffusion[:, -1], states, atol=1e-12)
    np.testing.assert_allclose(oracle[1:, 0], states[:-1], atol=1e-12)
    assert states[-1] == pytest.approx([0, 0.95], abs=0.01)


def test_phases(ax):
    plot.phases(Schedule([3.1, -3.1], [-np.pi, np.pi]), ax)
    np.testing.assert_allclose(drawn(ax, "β")[1], [3.1, 2 * np.pi - 3.1])
    np.testing.assert_allclose([*drawn(ax, "γ")[1], np.mean(ax.get_ylim())], np.pi)
    ax = plot.phases(YLC, Figure().add_subplot(), wrap=False)
    np.testing.assert_array_equal([drawn(ax, "β")[1], drawn(ax, "γ")[1]], [YLC.betas, YLC.gammas])


def test_phases_of_several_schedules(ax):
    plot.phases({"mine": Schedule([1, 2], [3, -1]), "YLC": YLC}, ax)
    steps, gammas = drawn(ax, "mine: γ")
    np.testing.assert_allclose([steps.round(), gammas], [[1, 2], [3, 2 * np.pi - 1]])
    np.testing.assert_allclose(np.exp(1j * drawn(ax, "YLC: β")[1]), np.exp(1j * YLC.betas))
    assert ax.get_ylim()[0] < 1


def test_a_name_of_ones_own_gets_a_colour_unlike_the_methods(ax):
    plot.phases({"mine": Schedule([1], [1]), "Long": analytic.long(0.1)}, ax)
    assert np.linalg.norm(np.subtract(*(to_rgb(x.get_color()) for x in ax.lines[::2]))) > 0.4


def test_stopping(ax):
    counts, running = drawn(plot.stopping(theory.FixedRestartLoop(0.01, 4), ax), "Grover")
    np.testing.assert_allclose(running, np.cos(9 * np.arcsin(0.1)) ** (2 * (counts // 4)))


def test_history(ax):
    result = qaa.train(BAND, 3, init="random", seed=0)
    plot.history(result, ax)
    np.testing.assert_array_equal(drawn(ax, "training")[1], result.history)
    assert drawn(ax, "bound")[1][0] == result.lower_bound


@pytest.mark.parametrize(
    ("target", "label", "rival"),
    [
        (qaa.Exact(0.1), "β", None),
        (BAND, "overlap", "YLC"),
        (qaa.MaxSuccess(0.05, qaa.PhaseError(oracle_scale=0.05)), "scale error", "Grover ±π"),
    ],
)
def test_a_result_gets_the_picture_of_its_target(ax, target, label, rival):
    plot.result(qaa.train(target, 3, seed=0), ax)
    assert ax.get_xlabel().startswith(label)
    assert rival is None or drawn(ax, rival)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("draw", [plot.hoyer, plot.steps, plot.bloch, plot.phases, plot.failure])
@pytest.mark.parametrize("schedule", [EMPTY, Schedule([0], [1], {"name": r"$\x$", "overlap": 0.5})])
def test_odd_schedules_render_on_a_new_figure(draw, schedule):
    figure = draw(schedule).figure
    assert figure is pyplot.gcf()
    figure.draw_without_rendering()
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("call", "phrase"),
    [
        (lambda: plot.failure([]), "no schedules"),
        (lambda: plot.phases({}), "no schedules"),
        (lambda: plot.failure({"a": [1.0]}), "give a Schedule"),
        (lambda: plot.failure(YLC, 0.1), "such as MaxSuccess"),
        (lambda: plot.failure(YLC, overlap_range=(0.2, 0.1)), "then a larger"),
        (lambda: plot.failure(YLC, overlap_range=(0, 1)), "must lie in"),
        (lambda: plot.comparison(YLC), "what `compare` returns"),
        (lambda: plot.steps(YLC), "give the overlap"),
        (lambda: plot.phases(YLC, Figure()), "Matplotlib axes"),
        (lambda: plot.history(YLC), "what `train` returns"),
        (lambda: plot.stopping([theory.WeakLoop(0.1), theory.WeakLoop(0.2)]), "share one"),
        (lambda: plot.stopping(YLC), "give a WeakLoop"),
    ],
)
def test_refusals_leave_no_figure_open(call, phrase):
    before = pyplot.get_fignums()
    with pytest.raises(InputError, match=phrase):
        call()
    assert pyplot.get_fignums() == before


def test_plots_load_neither_qiskit_nor_pyplot():
    heavy = {"qiskit", "pennylane", "matplotlib.pyplot"}
    code = f"import sys, qaa_opt.report.plot; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
