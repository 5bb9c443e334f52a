import itertools
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from secure_uav import Airspace, Circle, InputWarning, palette, solve
from secure_uav.plots import fonts
from secure_uav.plots.canvas import label, styled_figure
from secure_uav.plots.heights import blocked_rows
from secure_uav.plots.map import draw_parties, draw_path, draw_site
from secure_uav.plots.mission import plot_flight, plot_plan
from secure_uav.simulation.audit import audit
from secure_uav.simulation.closed_loop import ClosedLoop
from support.scenarios import scene, with_uav
from support.towns import COURTYARD


def test_a_mission_fills_its_picture_and_no_name_covers_another():
    users = [(300, 0), (305, 8), (302, 3), (298, 6), (100, 122)]
    scenario = replace(scene(users, [(100, 120), (9000, 0)]), airspace=Airspace((Circle((0, -5020), 5000),)))
    scenario = replace(scenario, users=tuple(replace(user, id=f"Field hospital {user.id}") for user in scenario.users))
    with styled_figure(9, 7) as figure:
        axes, canvas = figure.subplots(), FigureCanvasAgg(figure)
        draw_site(axes, scenario)
        draw_parties(axes, scenario)
        draw_path(axes, scenario, np.array([(0.0, 0), (250, 0)]), [None, None])
        canvas.draw()
        boxes = [Text.get_window_extent(note, canvas.get_renderer()) for note in axes.artists[0].notes[:6]]
    assert np.ptp(axes.get_xlim()) < 500
    assert [box.width > 10 for box in boxes] == [True] * 6
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.filterwarnings("ignore::secure_uav.InputWarning")
def test_a_name_in_another_script_is_never_drawn_as_boxes():
    with styled_figure(2, 2, ["救护站"]) as figure:
        text = figure.text(0, 0, label("救护站"))
        figure.draw_without_rendering()
    assert text.get_text() in ("救护站", r"\u6551\u62a4\u7ad9")


def test_with_no_font_for_a_name_it_says_so(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", dict)
    with pytest.warns(InputWarning, match="no font here can draw"), styled_figure(2, 2, ["a医"]):
        assert label("a医") == r"a\u533b"


def test_a_link_is_marked_as_blocked_until_the_next_user_comes_into_sight():
    path = np.array([(0.0, 0, 36), (45, 0, 36), (55, 0, 36), (0, 0, 36)])
    assert blocked_rows(COURTYARD, np.arange(4.0), path, [None, None, "ann", None]).tolist() == [1, 1, 0, 0]


@pytest.mark.slow
def test_the_pictures_of_a_town_show_heights_and_blocked_links(tmp_path):
    loop = ClosedLoop(with_uav(COURTYARD, end="free"))
    log = loop.run()
    plot_plan(COURTYARD, solve(COURTYARD), tmp_path / "plan.svg")
    plot_flight(COURTYARD, log, audit(loop.scenario, log), tmp_path / "flight.svg")
    for text in (path.read_text() for path in sorted(tmp_path.iterdir())):
        assert ("height (m)" in text, text.count(palette.BLOCKED) >= 3, palette.BUILDING in text) == (True, True, True)
