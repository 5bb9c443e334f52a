"""The panel with a modem's power and mode over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from secure_uav.model.geometry import FloatArray
from secure_uav.model.link.modem_coding import ModemCoding
from secure_uav.model.modem import Modem
from secure_uav.model.plan import SILENT, Plan, owners_of, slot_snrs
from secure_uav.model.scenario import Scenario
from secure_uav.plots.canvas import label

_MOST_TICKS = 5


def planned_settings(scenario: Scenario, modem: Modem, plan: Plan) -> tuple[list[str], FloatArray]:
    """Each slot's best mode and its power; empty and NaN in silence."""
    steps, rates = ModemCoding.of(scenario.radio, modem).by_mode(*slot_snrs(scenario, plan))
    best, busy = rates.argmax(axis=1), owners_of(scenario, plan) != SILENT
    modes, powers_dbm = np.full(plan.slots, "", dtype=object), np.full(plan.slots, np.nan)
    modes[busy] = [modem.modes[index].name for index in best]
    powers_dbm[busy] = scenario.radio.tx_power_dbm - modem.power_step_db * steps[np.arange(len(best)), best]
    return modes.tolist(), powers_dbm


def draw_settings(axes: Axes, modem: Modem, times_s: FloatArray, modes: Sequence[str], powers_dbm: FloatArray) -> None:
    """The settings hold between each two times. The modes are ranked by their rates."""
    used = set(modes)
    names = [mode.name for mode in sorted(modem.modes, key=lambda mode: mode.rate_bps) if mode.name in used]
    ranks, right = {name: rank for rank, name in enumerate(names)}, axes.twinx()
    axes.step(times_s[:-1], powers_dbm, where="post", color="black", linewidth=1)
    right.step(times_s[:-1], [ranks.get(name, np.nan) for name in modes], where="post", color="C1", linewidth=1)
    shown = range(len(names) - 1, -1, -1 - len(names) // (_MOST_TICKS + 1))
    right.set_yticks(shown, [label(names[rank], 14) for rank in shown], fontsize=8, color="C1")
    right.set_ylabel("mode", color="C1")
    axes.set_ylabel("power (dBm)")
