// Asks the server for what has changed, and shows it. Everything from outside is set as text, never as HTML.
import { listenForGestures } from "./gestures.js";
import { MissionMap } from "./map.js";
import { byId, Panel, setText } from "./panel.js";

const PERIOD_MS = 250, TIMEOUT_MS = 4000, STALE_S = 3;
const TAB = Math.random().toString(36).slice(2);

export const state = {};
export const map = new MissionMap(byId("map"), byId("legend"), state);
const panel = new Panel(state, (id) => {
  map.find(id);
  byId("frame").scrollIntoView({ block: "nearest", behavior: "smooth" });
});
let versions = "", ageS = 0, answeredAt = performance.now(), isRefused = false;

async function poll() {
  try {
    const response = await fetch(`state?tab=${TAB}&have=${versions}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    isRefused = response.status === 429;
    if (!response.ok) return;
    const answer = await response.json();
    [versions, ageS, answeredAt] = [answer.versions, answer.age, performance.now()];
    Object.assign(state, answer.parts);
    return answer.parts;
  } catch {
    isRefused = false; // showAge tells of it, if it lasts
  }
}

/** The report is fetched at once, so that it can still be saved when the server has gone. */
async function fetchReport() {
  try {
    const response = await fetch("report", { signal: AbortSignal.timeout(10 * TIMEOUT_MS) });
    if (response.ok) byId("report").href = URL.createObjectURL(await response.blob());
  } catch {
    // the next poll tries again
  }
}

function showAge() {
  const cutS = (performance.now() - answeredAt) / 1000, isCut = cutS > STALE_S, isKept = state.status?.isAudited;
  const seconds = Math.round(cutS + ageS);
  let warning = "";
  if (isRefused) warning = "Too many tabs show this mission. Close one, and this one will go on.";
  else if (isCut) warning = `No connection. This picture is ${seconds} s old. Trying again.`;
  else if (ageS > STALE_S) warning = `No word from the UAV. This picture is ${seconds} s old.`;
  const isStale = Boolean(warning) && !isKept;
  document.body.classList.toggle("stale", isStale);
  byId("stale").hidden = !isStale;
  setText(byId("stale"), warning);
  setText(byId("link"), isKept ? "Finished" : isStale ? "Not live" : state.status ? "Live" : "Connecting");
  byId("link").classList.toggle("live", Boolean(state.status) && !isKept && !isStale);
  setText(byId("writing"), isCut ? "The report did not arrive; see the demo's terminal." : "The report is being written.");
  map.mayEdit = Boolean(state.status?.mayEdit) && !warning;
  byId("add-zone").hidden = !map.mayEdit;
  byId("add-zone").setAttribute("aria-pressed", map.isPlacing);
  byId("map").classList.toggle("placing", map.isPlacing);
  setText(byId("hint"), hint());
}

function hint() {
  const watches = state.status && !state.status.mayEdit && !state.status.isAudited ? " This page only watches." : "";
  if (!map.mayEdit) return `Drag to pan, and pinch or scroll to zoom.${watches}`;
  if (map.isPlacing) return "Tap the map where the new no-fly zone should be.";
  if (map.isCrowded) return "Tap a user or an eavesdropper, and then drag it. Double-click to add a no-fly zone, and tap its × to remove it.";
  return "Drag a user or an eavesdropper to move it. Double-click to add a no-fly zone, and tap its × to remove it.";
}

async function edit(change) {
  const response = await fetch("edit", { method: "POST", body: JSON.stringify(change) }).catch(() => null);
  if (!response?.ok) map.forgetPending();
}

async function run() {
  const changed = await poll();
  if (changed && state.status.hasReport && !byId("report").href) await fetchReport();
  setTimeout(run, document.hidden ? 4 * PERIOD_MS : PERIOD_MS);
  if (changed) {
    panel.show(changed);
    map.update(changed);
  }
  showAge();
}

listenForGestures(map, edit, (id) => panel.choose(id));
byId("zoom-in").onclick = () => map.zoom(1.6);
byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
byId("fit").onclick = () => map.showAll();
byId("add-zone").onclick = () => {
  map.isPlacing = !map.isPlacing;
  showAge();
};
setInterval(showAge, 500); // also while a request hangs
run();
