// How each thing looks. The map and the legend both draw with these. Places are in pixels.
const style = getComputedStyle(document.documentElement), colours = {};
export const colour = (name) => (colours[name] ??= style.getPropertyValue(`--${name}`).trim());
export const USER_COLOURS = { waiting: "user", sending: "user", served: "served", trouble: "trouble" };
const TURN = 2 * Math.PI;

export function paint(pen, path, { fill, alpha = 1, stroke, width = 1, dash = [] }) {
  if (fill) {
    const before = pen.globalAlpha;
    [pen.fillStyle, pen.globalAlpha] = [typeof fill === "string" ? colour(fill) : fill, before * alpha];
    pen.fill(path, "evenodd");
    pen.globalAlpha = before;
  }
  if (stroke) {
    [pen.strokeStyle, pen.lineWidth, pen.lineJoin] = [colour(stroke), width, "round"];
    pen.setLineDash(dash);
    pen.stroke(path);
  }
}

export function line(points, isClosed = false, path = new Path2D()) {
  points.forEach(([x, y], index) => (index ? path.lineTo(x, y) : path.moveTo(x, y)));
  if (isClosed) path.closePath();
  return path;
}

export function disc([x, y], radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, TURN);
  return path;
}

const shape = ([x, y], size, corners, isClosed = true) => line(corners.map(([a, b]) => [x + size * a, y + size * b]), isClosed);

function hatching(name) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }), pen = tile.getContext("2d");
  for (const shift of [-8, 0, 8]) paint(pen, line([[shift - 1, 9], [shift + 9, -1]]), { stroke: name, width: 2 });
  return pen.createPattern(tile, "repeat");
}

export const LOOKS = {
  building: { fill: "building", alpha: 0.75 },
  zone: { fill: hatching("zone"), alpha: 0.55, stroke: "zone", width: 2.5 },
  ownZone: { fill: hatching("own-zone"), alpha: 0.4, stroke: "own-zone", width: 2.5, dash: [7, 4] },
  area: { fill: "threat", alpha: 0.1, stroke: "threat", width: 1.2, dash: [2, 3] },
  secret: { fill: "secret", alpha: 0.22 },
  fence: { stroke: "zone", width: 2, dash: [12, 4, 2, 4] },
  trail: { stroke: "building", width: 2 },
  route: { stroke: "ink", width: 2, dash: [6, 4] },
  sends: { stroke: "user", width: 4 },
  link: { stroke: "user", width: 2, dash: [2, 3] },
  hidden: { stroke: "hidden", width: 1.5, dash: [1, 4] },
};

export function user(pen, at, state, share = 0, size = 8) {
  const tint = USER_COLOURS[state];
  if (state === "sending") paint(pen, disc(at, size + 4), { fill: tint, alpha: 0.3 });
  if (state === "trouble") {
    paint(pen, shape(at, size, [[0, -1.2], [1.15, 0.85], [-1.15, 0.85]]), { fill: tint, stroke: "paper" });
    paint(pen, shape(at, size, [[0, -0.5], [0, 0.7]], false), { stroke: "paper", width: size / 4, dash: [0.7 * size, 0.2 * size] });
  } else if (state === "served") {
    paint(pen, disc(at, size), { fill: tint, stroke: "paper" });
    paint(pen, shape(at, size, [[-0.5, 0], [-0.15, 0.4], [0.5, -0.4]], false), { stroke: "paper", width: size / 4 });
  } else {
    paint(pen, disc(at, size - 1), { fill: "paper", stroke: tint, width: size / 4 });
    const pie = line([at]);
    pie.arc(...at, size - 1, -TURN / 4, (share - 0.25) * TURN);
    paint(pen, pie, { fill: tint });
  }
}

export function eavesdropper(pen, at, size = 8) {
  paint(pen, shape(at, 1.15 * size, [[0, -1], [1, 0], [0, 1], [-1, 0]]), { fill: "threat", stroke: "paper", width: 1.5 });
}

export function home(pen, at) {
  const corners = [[0, -1.1], [1.1, 0], [0.75, 0], [0.75, 0.9], [-0.75, 0.9], [-0.75, 0], [-1.1, 0]];
  paint(pen, shape(at, 9, corners), { fill: "paper", stroke: "ink", width: 2 });
}

export function uav(pen, [x, y], heading = 0) {
  const [cos, sin] = [Math.cos(heading), Math.sin(heading)];
  const corners = [[0, -1.15], [0.85, 0.9], [0, 0.45], [-0.85, 0.9]].map(([a, b]) => [a * cos - b * sin, a * sin + b * cos]);
  paint(pen, shape([x, y], 10, corners), { fill: "ink", stroke: "paper", width: 1.5 });
}

export function remover(pen, at, size = 11) {
  paint(pen, disc(at, size), { fill: "own-zone", stroke: "paper", width: 1.5 });
  for (const side of [-1, 1]) paint(pen, shape(at, 0.38 * size, [[-1, side], [1, -side]], false), { stroke: "paper", width: 2 });
}

const AT = [13, 11], PATCH = [[2, 4], [24, 4], [24, 18], [2, 18]];
const patch = (look) => (pen) => paint(pen, line(PATCH, true), LOOKS[look]);
const stroke = (look) => (pen) => paint(pen, line([[1, 11], [25, 11]]), LOOKS[look]);
const always = () => true;

/** Each entry has its words, its picture, and whether this mission has such a thing. */
export const LEGEND = [
  ["UAV", (pen) => uav(pen, [13, 12]), always],
  ["Home", (pen) => home(pen, AT), always],
  ["User waiting", (pen) => user(pen, AT, "waiting"), always],
  ["Receiving", (pen) => user(pen, AT, "sending", 0.4, 7), always],
  ["Served", (pen) => user(pen, AT, "served"), always],
  ["Late or unreachable", (pen) => user(pen, AT, "trouble"), (s) => s.users.some((one) => one.state === "trouble")],
  ["Eavesdropper, somewhere in its circle", (pen) => eavesdropper(pen, AT), (s) => s.parties.eavesdroppers.length],
  ["Eavesdroppers may be here", patch("area"), (s) => s.site.areas.length],
  ["No-fly zone", patch("zone"), (s) => s.zones.some((zone) => !zone.id)],
  ["Your zone", patch("ownZone"), (s) => s.zones.some((zone) => zone.id)],
  ["Fence", stroke("fence"), (s) => s.site.fence],
  ["Building", patch("building"), (s) => s.site.buildings.length],
  ["Route", stroke("route"), always],
  ["Will send", stroke("sends"), always],
  ["Flown", stroke("trail"), always],
  ["Link blocked by a building", stroke("hidden"), (s) => s.site.buildings.length],
  ["Sending is secret from here", patch("secret"), always],
];
