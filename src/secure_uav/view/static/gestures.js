// Mouse, pen and fingers on the map: pan, pinch, drag a party, and add or remove a zone.
const SLOP_PX = 6, DOUBLE_MS = 450, GRIP_PX = { mouse: 14, other: 26 };

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const middle = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];

export function listenForGestures(map, edit, onChoose) {
  const canvas = map.canvas, pointers = new Map();
  let press = null, lastTap = null;

  function pixelOf(event) {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  function addZone(pixel) {
    map.isPlacing = false;
    map.expect({ at: map.toWorld(pixel) });
    edit({ at: map.toWorld(pixel) });
  }

  function tap(pixel, event) {
    const isSecond = lastTap && event.timeStamp - lastTap.at < DOUBLE_MS && distance(pixel, lastTap.pixel) < 30;
    const isSpent = isSecond && lastTap.hasEdited, zone = map.mayEdit && map.ownZoneAt(pixel, isSecond);
    lastTap = { pixel, at: event.timeStamp, hasEdited: true };
    if (isSpent) return; // the second half of a double click, whose first half has done it
    if (map.mayEdit && map.isPlacing) addZone(pixel);
    else if (zone) {
      map.expect({ remove: zone.id });
      edit({ remove: zone.id });
    } else if (map.mayEdit && isSecond) addZone(pixel);
    else {
      lastTap.hasEdited = false;
      map.choose(press.party?.id ?? null);
      onChoose(press.party?.id ?? null);
    }
  }

  canvas.onpointerdown = (event) => {
    if (event.button) return;
    const pixel = pixelOf(event), party = map.partyAt(pixel, GRIP_PX[event.pointerType] ?? GRIP_PX.other);
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixel);
    const mayMove = party && (!map.isCrowded || party.id === map.chosen);
    press = pointers.size === 1 ? { pixel, party, mayMove, isDrag: false } : null; // a second finger makes it a pinch
    map.hold(null);
  };

  canvas.onpointermove = (event) => {
    const before = pointers.get(event.pointerId), pixel = pixelOf(event);
    if (!before || (press && !press.isDrag && distance(pixel, press.pixel) < SLOP_PX)) return;
    pointers.set(event.pointerId, pixel);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (press) press.isDrag = true;
    if (other) {
      map.pan(middle(before, other), middle(pixel, other));
      map.zoom(distance(pixel, other) / Math.max(distance(before, other), 1), middle(pixel, other));
    } else if (press?.mayMove && map.mayEdit) map.hold({ id: press.party.id, at: map.toWorld(pixel) });
    else map.pan(before, pixel);
  };

  // Only a release on the map is a drop. A cancelled pointer has no place at all.
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    const pixel = pixelOf(event);
    const isOnMap = event.type === "pointerup" && document.elementFromPoint(event.clientX, event.clientY) === canvas;
    if (isOnMap && press && !press.isDrag) tap(pixel, event);
    else if (isOnMap && map.held && map.mayEdit) {
      const move = { move: map.held.id, at: map.toWorld(pixel) };
      map.expect(move);
      edit(move);
    }
    press = null;
    map.hold(null);
  };

  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pixelOf(event));
  }, { passive: false });
}
