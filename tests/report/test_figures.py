import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studyrunner.report import hover
from studyrunner.report.figures import curves, flight, maps, scales, style, thrust
from studyrunner.runs.ranking import best_along

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

LAYOUTS = {
    "one cell": ([0], [500], [6.0]),
    "one row": ([0, 10, 20, 30], [500] * 4, [9, np.nan, 6, 7]),
    "one column": ([0] * 3, [300, 400, 500], [np.nan, 8, 6]),
    "scattered": ([0, 3, 410, 2000], [310.5, 900, 450, 451], [7, np.nan, 6, 1e6]),
    "all alike": ([0, 0, 1, 1], [300, 400] * 2, [0, 0, 0, 0]),
}


@pytest.fixture(autouse=True)
def in_style():
    with style.paper_style():
        yield


def colour_at(figure, x, y):
    pixels = np.asarray(figure.canvas.buffer_rgba())
    across, up = figure.axes[0].transData.transform((x, y))
    row, column = len(pixels) - round(up), round(across)
    patch = pixels[row - 8 : row + 9, column - 8 : column + 9, :3]
    return np.median(patch, axis=(0, 1)) / 255  # a line may cross the spot


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "draw", [maps.porkchop, curves.launch_dates, curves.mass_front, curves.pareto]
)
def test_the_star_and_the_legend_are_in_view_for_any_layout(made_up_cells, layout, draw):
    figure = draw(made_up_cells(*LAYOUTS[layout]), "Earth to Mars")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    (star,) = [line for line in axes.lines if line.get_marker() == "*"]
    assert axes.viewLim.contains(*star.get_xydata()[0])
    legend = figure.legends[0].get_window_extent()
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.width


def test_each_cell_is_painted_in_its_own_place_and_colour(made_up_cells):
    delta_v = np.array([6, 7, 8, 9, np.nan, 11.0])
    best = made_up_cells([0, 0, 0, 50, 50, 50], [300, 400, 500] * 2, delta_v)
    figure = maps.porkchop(best, "")
    figure.canvas.draw()
    scale = scales.cost_scale(delta_v)
    days = style.day_numbers(best.departure)
    for day, tof, value in zip(days, best.tof_days, delta_v, strict=True):
        colour = colour_at(figure, day - 15, tof - 30)  # off centre, clear of the markers
        if np.isnan(value):
            assert np.ptp(colour) < 0.01 and 0.6 < colour[0] < 0.95
        else:
            assert colour == pytest.approx(scale.colours(scale.norm(value))[:3], abs=0.02)
    assert "Infeasible" in [label.get_text() for label in figure.legends[0].get_texts()]


@pytest.mark.parametrize("share_of_huge", [0.01, 0.4])
def test_huge_values_do_not_wash_out_the_valleys(share_of_huge):
    valleys = np.linspace(6, 8, 1000)
    huge = np.geomspace(1e2, 1e7, int(1000 * share_of_huge / (1 - share_of_huge)))
    scale = scales.cost_scale(np.concatenate([valleys, huge]))
    assert scale.norm(8.0) - scale.norm(6.0) > 0.4
    assert scale.extend == "max"
    assert scale.norm.inverse(2.0) > scale.norm.vmax  # or the bar's arrowhead is the wrong colour


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=30))
def test_colours_follow_the_order_of_the_values(values):
    values = np.sort(values)
    for scale in (scales.cost_scale(values), scales.mass_scale(values)):
        places = np.asarray(scale.norm(values))
        assert np.isfinite(places).all() and (np.diff(places) >= -1e-12).all()


@given(st.lists(st.tuples(st.integers(1, 6), st.integers(1, 6)), min_size=1, max_size=25))
def test_the_front_is_exactly_the_undominated_points(points):
    best = pd.DataFrame(points, columns=["delta_v_km_s", "peak_accel_m_s2"], dtype=float)
    undominated = {
        p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)
    }
    assert list(map(tuple, curves.pareto_front(best).to_numpy())) == sorted(undominated)


def test_least_delta_v_leaves_a_gap_where_nothing_is_feasible(made_up_cells):
    best = made_up_cells([0, 0, 0, 9, 9, 9], [1, 2, 3] * 2, [7, np.nan, np.nan, 6, np.nan, 8])
    np.testing.assert_equal(best_along(best, "tof_days").delta_v_km_s.values, [6, np.nan, 8])


def test_thrust_components_give_the_torque_and_keep_the_magnitude(ideal):
    transfer = ideal.transfer()
    table, accel_m_s2 = transfer.trajectory, flight.accel_mm_s2(transfer.trajectory) / 1e3
    cartesian = table[["ax_m_s2", "ay_m_s2", "az_m_s2"]]
    assert np.linalg.norm(accel_m_s2, axis=1) == pytest.approx(np.linalg.norm(cartesian, axis=1))
    momentum = (table.x_km * table.vy_km_s - table.y_km * table.vx_km_s).to_numpy()
    torque = np.hypot(table.x_km, table.y_km) * accel_m_s2[:, 1] / 1e3
    gained = np.trapezoid(torque, table.t_days * 86400)
    assert gained == pytest.approx(momentum[-1] - momentum[0], rel=1e-5)


def test_the_thrust_plot_shows_the_engines_limit_in_newtons(electric):
    figure = style.new_figure()
    thrust.draw(figure, electric.transfer())
    (limit,) = [line for axes in figure.axes for line in axes.lines if line.get_label() == "Limit"]
    assert limit.axes.get_ylabel() == "Thrust [N]"
    assert limit.get_ydata() == pytest.approx(electric.config["spacecraft"]["thrust_n"])


@pytest.mark.parametrize("most_ticks", [4, 5, 7, 8])
def test_dates_are_ticked_over_any_span(most_ticks):
    axes = style.new_figure().add_subplot()
    style.calendar_axis(axes.xaxis, most_ticks)
    for span_days in np.geomspace(0.01, 100_000, 150):
        axes.set_xlim(21_200.3, 21_200.3 + span_days)
        ticks = [tick for tick in axes.get_xticks() if axes.viewLim.containsx(tick)]
        labels = axes.xaxis.get_major_formatter().format_ticks(ticks)
        assert 1 <= len(set(labels)) == len(labels) <= most_ticks + 2, (span_days, labels)


def test_a_huge_grid_is_thinned_for_the_pointer_but_keeps_its_best(made_up_cells, monkeypatch):
    monkeypatch.setattr(hover, "MOST_CELLS", 100)
    day, tof = (axis.ravel() for axis in np.mgrid[:50, 300:350])
    best = made_up_cells(day, tof, 6 + np.random.default_rng(1).random(len(day)))
    thinned = hover._thinned(best)
    assert len(thinned) == 100
    assert thinned.delta_v_km_s.min() == best.delta_v_km_s.min()
