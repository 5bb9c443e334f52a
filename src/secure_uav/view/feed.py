"""The page's data, in parts. Each is made once for all tabs, and sent to a tab only when it has changed."""

import json
import time
import zlib
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from secure_uav.view import drawing, panel
from secure_uav.view.activity import activity, alerts
from secure_uav.view.snapshot import Snapshot
from secure_uav.view.words import counted

_SLOW_S = 1.0  # between two versions of a part that is dear, or changes little


class _Part(NamedTuple):
    source: object
    version: str
    text: str


class Feed:
    """For one thread."""

    def __init__(self, latest: Callable[[], Snapshot]) -> None:
        self._latest, self._parts = latest, dict[str, _Part]()

    def answer(self, versions: Collection[str]) -> str:
        """JSON with the present versions, the parts that are not among `versions`, and the age of it all."""
        now, at = self._latest(), time.monotonic()
        tick = int(at / _SLOW_S), now.is_over
        makers: dict[str, tuple[object, Callable[[Snapshot], Any]]] = {
            "site": (None, lambda snapshot: drawing.site(snapshot.scene)),
            "zones": (now.zones, drawing.zones),
            "plan": (now.plan, drawing.plan),
            "secrecy": (tick, drawing.secrecy),
            "trail": (tick, drawing.trail),
            "heights": (tick, panel.height_chart),
            "parties": (now, drawing.parties),
            "uav": (now, drawing.vehicle),
            "users": (now, panel.user_rows),
            "status": (now, _status),
        }
        for name, (source, make) in makers.items():
            if name not in self._parts or self._parts[name].source != source:
                text = json.dumps(make(now), separators=(",", ":"))
                self._parts[name] = _Part(source, f"{name}{zlib.crc32(text.encode()):x}", text)
        changed = ",".join(f'"{name}":{p.text}' for name, p in self._parts.items() if p.version not in versions)
        age_s = 0 if now.status is None or now.is_over else round(at - now.heard_at, 1)
        present = ".".join(part.version for part in self._parts.values())
        return f'{{"versions":"{present}","age":{age_s},"parts":{{{changed}}}}}'


def _status(snapshot: Snapshot) -> dict[str, Any]:
    doing, result, scene = activity(snapshot), snapshot.result, snapshot.scene
    count = len(snapshot.status.accounts) if snapshot.status else 0
    listeners = len(scene.eavesdroppers) + len(scene.eavesdropper_areas)
    whom = f"each of {count:,} users" if count > 1 else "one user" if count else "each user"
    threat = counted(listeners, "eavesdropper") if listeners else "eavesdroppers"
    return doing._asdict() | {
        "mission": f"Deliver a file to {whom} by radio, while {threat} learn{'s' * (listeners == 1)} nothing.",
        "alerts": alerts(snapshot, doing.why),
        "figures": panel.figures(snapshot),
        "mayEdit": snapshot.may_edit,
        "isAudited": result is not None,
        "hasReport": bool(result and result.report),
    }
