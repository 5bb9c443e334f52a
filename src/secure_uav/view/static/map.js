// The map: which part of the world it shows, what is under a pointer, and changes that are still on their way.
import { drawScene, removerAt } from "./scene.js";
import { LEGEND } from "./marks.js";

const MARGIN_PX = { side: 36, top: 76, bottom: 40 }, LEAST_SPAN_M = 120, SCALES = [1e-3, 40], PENDING_MS = 8000, CROWD = 15;

export class MissionMap {
  centre = [0, 0]; scale = 1; size = [1, 1]; // metres, pixels per metre, pixels
  mayEdit = false; isPlacing = false; held = null; chosen = null; pending = [];
  #legend; #follows = true; #isFramed = false; #isDue = false;

  constructor(canvas, legend, state) {
    [this.canvas, this.#legend, this.state] = [canvas, legend, state];
    for (const [words, draw] of LEGEND) {
      const item = document.createElement("li"), picture = document.createElement("canvas");
      Object.assign(picture, { width: 78, height: 66 }).getContext("2d").scale(3, 3);
      draw(picture.getContext("2d"));
      item.append(picture, words);
      legend.append(item);
    }
    new ResizeObserver(() => {
      [this.size, this.#isFramed] = [[canvas.clientWidth, canvas.clientHeight], false];
      this.update({});
    }).observe(canvas);
  }

  toPixel([x, y]) {
    return [this.size[0] / 2 + (x - this.centre[0]) * this.scale, this.size[1] / 2 - (y - this.centre[1]) * this.scale];
  }

  toWorld([x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] - (y - this.size[1] / 2) / this.scale];
  }

  /** Users and eavesdroppers, each where it is held or has been dropped. */
  parties() {
    const places = new Map(this.pending.filter((change) => change.move).map((change) => [change.move, change.at]));
    if (this.held) places.set(this.held.id, this.held.at);
    const { users = [], eavesdroppers = [] } = this.state.parties ?? {};
    const placed = (isUser) => (party) => ({ ...party, isUser, ...(places.has(party.id) && { at: places.get(party.id), radius: 0 }) });
    return [...users.map(placed(true)), ...eavesdroppers.map(placed(false))];
  }

  /** Whether a finger that means to pan would often land on someone. */
  get isCrowded() {
    return this.state.users?.length > CROWD;
  }

  zones() {
    return (this.state.zones ?? []).filter((zone) => !this.pending.some((change) => change.remove === zone.id));
  }

  update(changed) {
    if (!this.state.site) return;
    this.pending = this.pending.filter((change) => performance.now() < change.until && !this.#hasArrived(change));
    // An entry stays once it is shown, or the map would change its size again and again.
    LEGEND.forEach(([, , applies], index) => {
      const item = this.#legend.children[index];
      item.hidden = !(item.isUsed ||= applies(this.state));
    });
    if (changed.site) this.#isFramed = false;
    if (this.#follows && !this.held) this.#frame();
    this.#redraw();
  }

  showAll() {
    [this.#follows, this.#isFramed] = [true, false];
    this.update({});
  }

  pan(from, to) {
    this.centre = this.toWorld([0, 1].map((axis) => this.size[axis] / 2 + from[axis] - to[axis]));
    this.#follows = false;
    this.#redraw();
  }

  zoom(factor, pixel = this.size.map((length) => length / 2)) {
    const place = this.toWorld(pixel);
    this.scale = Math.min(Math.max(this.scale * factor, SCALES[0]), SCALES[1]);
    this.pan(this.toPixel(place), pixel);
  }

  find(id) {
    const party = this.parties().find((one) => one.id === id);
    if (party) [this.centre, this.#follows] = [party.at, false];
    this.choose(id);
  }

  choose(id) {
    this.chosen = id;
    this.#redraw();
  }

  hold(held) {
    this.held = held;
    this.#redraw();
  }

  /** Show a change at once, until the mission confirms it. */
  expect(change) {
    this.pending = this.pending.filter((other) => !change.move || other.move !== change.move);
    this.pending.push({ ...change, until: performance.now() + PENDING_MS });
    this.#redraw();
  }

  forgetPending() {
    this.pending = [];
    this.#redraw();
  }

  partyAt(pixel, gripPx) {
    const near = this.parties().map((party) => [party, this.#gapPx(party.at, pixel)]).filter(([, gap]) => gap < gripPx);
    return near.sort((one, other) => one[1] - other[1])[0]?.[0];
  }

  /** The page's own zone whose × is at this pixel or, with `anywhere`, that covers it. */
  ownZoneAt(pixel, anywhere) {
    const covers = (zone) => this.#gapPx(zone.at, pixel) < (this.scale * (zone.box[2] - zone.box[0])) / 2;
    return this.zones().find((zone) => zone.id && (this.#gapPx(removerAt(zone), pixel) < 20 || (anywhere && covers(zone))));
  }

  #gapPx(place, pixel) {
    const [x, y] = this.toPixel(place);
    return Math.hypot(x - pixel[0], y - pixel[1]);
  }

  #hasArrived({ move, remove, at }) {
    const { users, eavesdroppers } = this.state.parties, isThere = (one) => Math.hypot(one.at[0] - at[0], one.at[1] - at[1]) < 2;
    if (remove) return !this.state.zones.some((zone) => zone.id === remove);
    return (move ? [...users, ...eavesdroppers].filter((party) => party.id === move) : this.state.zones).some(isThere);
  }

  /** Frame everyone and the route. The view changes only when something leaves it. */
  #frame() {
    const { site, uav, plan, trail } = this.state;
    const points = [site.start, site.home, uav.at, ...trail, ...uav.route, ...(plan?.points ?? [])]
      .concat(this.parties().map((one) => one.at)).filter(Boolean);
    const isSeen = (point) => this.toPixel(point).every((pixel, axis) => pixel > 10 && pixel < this.size[axis] - 10);
    if (this.#isFramed && points.every(isSeen)) return;
    const bound = (pick) => [0, 1].map((axis) => points.reduce((most, point) => pick(most, point[axis]), points[0][axis]));
    const low = bound(Math.min), high = bound(Math.max), { side, top, bottom } = MARGIN_PX;
    const room = [this.size[0] - 2 * side, this.size[1] - top - bottom];
    this.scale = Math.min(...[0, 1].map((axis) => Math.max(room[axis], 50) / Math.max(high[axis] - low[axis], LEAST_SPAN_M)));
    this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2 + (top - bottom) / 2 / this.scale];
    this.#isFramed = this.state.parties.users.length > 0;
  }

  #redraw() {
    if (this.#isDue || !this.state.site) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      [this.canvas.width, this.canvas.height] = this.size.map((length) => Math.round(length * devicePixelRatio));
      const pen = this.canvas.getContext("2d");
      pen.scale(devicePixelRatio, devicePixelRatio);
      this.labels = drawScene(pen, this);
    });
  }
}
