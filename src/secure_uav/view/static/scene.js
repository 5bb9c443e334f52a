// Draws the mission on the map's canvas, from the ground up.
import * as marks from "./marks.js";

const { colour, disc, line, LOOKS, paint } = marks;
const FONT = "13px system-ui, sans-serif", LINE_PX = 15, MOST_LABELS = 120, LONGEST_LABEL = 32;
const RANKS = { sending: 1, trouble: 2, waiting: 4, served: 6 }; // whose name is placed first

export const removerAt = ({ at, box }) => [at[0] + 0.354 * (box[2] - box[0]), at[1] + 0.354 * (box[3] - box[1])];

/** Returns the names that found room. */
export function drawScene(pen, map) {
  const labels = [];
  drawSecrecy(pen, map);
  drawSite(pen, map, labels);
  drawRoutes(pen, map);
  drawParties(pen, map, labels);
  drawVehicle(pen, map, labels);
  drawScale(pen, map);
  return drawLabels(pen, map, labels);
}

function drawSecrecy(pen, map) {
  const grid = map.state.secrecy;
  if (!grid) return;
  if (!grid.picture) {
    const side = grid.rows.length;
    grid.picture = Object.assign(document.createElement("canvas"), { width: side, height: side });
    const cells = Object.assign(grid.picture.getContext("2d"), { fillStyle: colour("secret") });
    grid.rows.forEach((row, y) => [...row].forEach((shade, x) => {
      const fade = Math.min(1, (Math.min(x, y, side - 1 - x, side - 1 - y) + 0.5) / (0.12 * side)); // it goes on beyond the grid
      cells.globalAlpha = shade > 0 ? fade * (0.1 + 0.016 * shade) : 0;
      cells.fillRect(x, y, 1, 1);
    }));
  }
  const [left, bottom] = map.toPixel(grid.low), [right, top] = map.toPixel(grid.high);
  pen.drawImage(grid.picture, left, top, right - left, bottom - top);
}

function drawSite(pen, map, labels) {
  const { buildings, areas, fence } = map.state.site, [width, height] = map.size;
  const [west, north] = map.toWorld([0, 0]), [east, south] = map.toWorld(map.size);
  const isSeen = ({ box }) => box[0] < east && box[2] > west && box[1] < north && box[3] > south;
  const outline = ({ rings }, path = new Path2D()) => rings.reduce((all, ring) => line(ring.map((p) => map.toPixel(p)), true, all), path);
  const name = ({ label, at }, tint, rank) => labels.push({ text: label, at: map.toPixel(at), tint, rank, isCentred: true });
  for (const building of buildings.filter(isSeen)) {
    paint(pen, outline(building), LOOKS.building);
    if ((building.box[2] - building.box[0]) * map.scale > 40) name(building, "faint", 8);
  }
  for (const area of areas) {
    const all = area.outside ? line([[-9, -9], [width + 9, -9], [width + 9, height + 9], [-9, height + 9]], true) : undefined;
    paint(pen, outline(area, all), LOOKS.area);
    name(area.outside ? { ...area, at: area.rings[0].reduce((a, b) => (b[1] > a[1] ? b : a)) } : area, "threat", 3);
  }
  if (fence) paint(pen, outline(fence), LOOKS.fence);
  for (const zone of map.zones().filter(isSeen)) {
    paint(pen, outline(zone), zone.id ? LOOKS.ownZone : LOOKS.zone);
    name(zone, zone.id ? "own-zone" : "zone", 5);
    if (zone.id && map.mayEdit) marks.remover(pen, map.toPixel(removerAt(zone)));
  }
  for (const change of map.pending.filter((one) => !one.move && !one.remove)) paint(pen, disc(map.toPixel(change.at), 18), LOOKS.ownZone);
}

function drawRoutes(pen, map) {
  const { trail, plan, uav } = map.state, pixels = (points) => points.filter(Boolean).map((point) => map.toPixel(point));
  paint(pen, line(pixels([...trail, uav.at])), LOOKS.trail);
  paint(pen, line(pixels([uav.at, ...uav.route.slice(1)]).reverse()), LOOKS.route);
  if (plan) {
    const ahead = pixels(plan.points.slice(uav.slot)), isCrowded = map.state.users.length > 40;
    paint(pen, line([...ahead].reverse()), { ...LOOKS.route, ...(isCrowded && { width: 1 }) }); // from the end, or the dashes crawl
    const sends = new Path2D();
    for (const run of plan.sends.slice(uav.slot).matchAll(/1+/g)) line(ahead.slice(run.index, run.index + run[0].length + 1), false, sends);
    paint(pen, sends, { ...LOOKS.sends, ...(isCrowded && { width: 1.5 }) });
  }
  for (const place of uav.hidden) paint(pen, line(pixels([uav.at, place])), LOOKS.hidden);
  const served = map.parties().find((party) => party.isUser && party.id === uav.link);
  if (served) paint(pen, line(pixels([uav.at, served.at])), LOOKS.link);
}

function drawParties(pen, map, labels) {
  const rows = new Map(map.state.users.map((row) => [row.id, row]));
  const isSeen = ({ pixel, radius }) => pixel.every((at, axis) => Math.abs(at - map.size[axis] / 2) < map.size[axis] / 2 + radius * map.scale + 9);
  const seen = map.parties().map((party) => ({ ...party, pixel: map.toPixel(party.at) })).filter(isSeen);
  const size = Math.min(Math.max(0.22 * Math.sqrt((map.size[0] * map.size[1]) / seen.length), 3), 8);
  for (const { pixel, radius, isUser } of seen) {
    if (radius * map.scale > size) paint(pen, disc(pixel, radius * map.scale), { fill: isUser ? "user" : "threat", alpha: 0.14 });
  }
  for (const { id, pixel, isUser, old, caption } of seen) {
    const { state = "waiting", share } = (isUser && rows.get(id)) || {}, isChosen = id === map.chosen || id === map.held?.id;
    if (isChosen) paint(pen, disc(pixel, 15), { stroke: "ink", width: 2 });
    pen.globalAlpha = old ? 0.4 : 1;
    if (isUser) marks.user(pen, pixel, state, share, state === "sending" || isChosen ? 8 : size);
    else marks.eavesdropper(pen, pixel, size);
    pen.globalAlpha = 1;
    const text = id + (caption && (old || isChosen) ? ` (${caption})` : ""), gap = isChosen ? 17 : size + 3;
    labels.push({ text, at: pixel, gap, tint: isUser ? marks.USER_COLOURS[state] : "threat", rank: isChosen ? 0 : isUser ? RANKS[state] : 3 });
  }
}

function drawVehicle(pen, map, labels) {
  const { site, uav } = map.state, home = site.home ?? site.start;
  const isApart = (place) => place && Math.hypot(place[0] - home[0], place[1] - home[1]) > 1;
  marks.home(pen, map.toPixel(home));
  labels.push({ text: site.home ? "Home" : "Start", at: map.toPixel(home), gap: 12, tint: "ink", rank: 1 });
  for (const [text, place] of [["Start", site.start], ["Stops here", uav.end]].filter(([, one]) => isApart(one))) {
    paint(pen, disc(map.toPixel(place), 4), { fill: "ink" });
    labels.push({ text, at: map.toPixel(place), gap: 7, tint: "ink", rank: 2 });
  }
  if (!uav.at) return;
  if (Math.hypot(...uav.velocity) > 0.5) map.heading = Math.atan2(...uav.velocity);
  pen.globalAlpha = uav.old ? 0.4 : 1;
  marks.uav(pen, map.toPixel(uav.at), map.heading);
  pen.globalAlpha = 1;
  labels.push({ text: uav.old ? "UAV (last known place)" : "", at: map.toPixel(uav.at), gap: 12, tint: "ink", rank: 0 });
}

function write(pen, text, x, y, tint) {
  Object.assign(pen, { font: FONT, textBaseline: "top", fillStyle: colour(tint), strokeStyle: "#ffffffd9", lineWidth: 3 });
  pen.setLineDash([]);
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function drawScale(pen, map) {
  const most = 110 / map.scale, decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= most), y = map.size[1] - 10, end = 12 + metres * map.scale;
  paint(pen, line([[12, y - 6], [12, y], [end, y], [end, y - 6]]), { stroke: "ink", width: 2 });
  write(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 17, y - 17, "ink");
  write(pen, "N ↑", 12, 12, "ink");
}

/** Each name goes where it covers no mark and no other name. Zooming in makes room for the rest. */
function drawLabels(pen, map, labels) {
  const [width, height] = map.size, shown = [], tools = document.getElementById("tools");
  const taken = labels.filter((label) => label.gap).map(({ at: [x, y], gap }) => [x - gap + 3, y - gap + 3, x + gap - 3, y + gap - 3]);
  const fixed = [[tools.offsetLeft, 0, width, tools.offsetTop + tools.offsetHeight], [0, height - 30, 125, height]];
  const overlaps = (a) => (b) => a[0] < b[2] && a[2] > b[0] && a[1] < b[3] && a[3] > b[1];
  pen.font = FONT;
  for (const { text: whole, at: [x, y], gap = 12, tint, rank, isCentred } of labels.sort((one, other) => one.rank - other.rank)) {
    if (!whole || shown.length >= MOST_LABELS) continue;
    const text = whole.length > LONGEST_LABEL && rank ? `${whole.slice(0, LONGEST_LABEL - 1)}…` : whole;
    const length = pen.measureText(text).width, half = LINE_PX / 2;
    const beside = [[x + gap, y - half], [x - gap - length, y - half], [x - length / 2, y + gap], [x - length / 2, y - gap - LINE_PX]];
    const boxes = (isCentred ? [[x - length / 2, y - half], ...beside.slice(rank < 8 ? 2 : 4)] : beside)
      .map(([left, top]) => [left, top, left + length, top + LINE_PX])
      .filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height && !fixed.some(overlaps(box)));
    const box = boxes.find((one) => !taken.some(overlaps(one))) ?? (rank < 2 && boxes[0]);
    if (!box) continue;
    fixed.push([box[0] - 4, box[1], box[2] + 4, box[3]]);
    shown.push(whole);
    write(pen, text, box[0], box[1] + 1, tint);
  }
  return shown;
}
