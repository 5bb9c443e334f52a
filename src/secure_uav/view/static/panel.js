// The words beside the map.
const SEARCHED_FROM = 8; // users
const ORDER = { sending: 0, trouble: 1, waiting: 2, served: 3 };

export const byId = (id) => document.getElementById(id);

/** Unchanged text is left alone, so that it can be selected, and is not read aloud again. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function setChildren(parent, tag, items, fill) {
  while (parent.children.length > items.length) parent.lastElementChild.remove();
  items.forEach((item, index) => fill(parent.children[index] ?? parent.appendChild(document.createElement(tag)), item));
}

export class Panel {
  #state; #onChoose; #rows = new Map(); #chosen = null;

  constructor(state, onChoose) {
    [this.#state, this.#onChoose] = [state, onChoose];
    byId("find").oninput = () => this.#showUsers();
    byId("find").onkeydown = (event) => {
      if (event.key === "Enter") byId("users").querySelector("li:not([hidden]) button")?.click();
    };
  }

  show(changed) {
    if ("status" in changed) this.#showStatus();
    if ("heights" in changed) this.#showHeights();
    if ("users" in changed) this.#showUsers();
    const hasReport = Boolean(byId("report").href);
    byId("report").hidden = !hasReport;
    byId("writing").hidden = hasReport || !this.#state.status.isAudited;
  }

  choose(id) {
    this.#chosen = id;
    this.#showUsers();
    const isBeside = byId("details").scrollHeight > byId("details").clientHeight;
    if (isBeside) this.#rows.get(id)?.scrollIntoView({ block: "nearest" });
  }

  #showStatus() {
    const { mission, headline, why, tone, alerts, figures } = this.#state.status;
    setText(byId("mission"), mission);
    setText(byId("headline"), headline);
    byId("doing").className = `data ${tone}`;
    setChildren(byId("why"), "p", why, setText);
    setChildren(byId("alerts"), "p", alerts, setText);
    setChildren(byId("figures"), "div", figures, (box, texts) => {
      if (!box.firstChild) box.append(...["dt", "dd", "dd"].map((tag) => document.createElement(tag)));
      texts.forEach((text, index) => setText(box.children[index], text));
    });
  }

  #showHeights() {
    const chart = this.#state.heights;
    byId("heights").hidden = !chart;
    if (!chart) return;
    const endS = Math.max(chart.planned.at(-1)[0], 1);
    for (const name of ["flown", "planned"]) {
      const points = chart[name].map(([s, m]) => `${(100 * s) / endS},${100 - (90 * m) / chart.ceiling}`);
      byId(name).setAttribute("points", points.join(" "));
    }
    const dashed = chart.planned.length > 2 ? "; the plan is dashed" : "";
    setText(byId("heights").lastElementChild, `Height over time, up to ${chart.ceiling} m${dashed}.`);
  }

  #showUsers() {
    const users = [...(this.#state.users ?? [])], wanted = byId("find").value.trim().toLowerCase(), list = byId("users");
    const count = (state) => users.filter((user) => user.state === state).length;
    const isLong = users.length >= SEARCHED_FROM, trouble = count("trouble") ? `, ${count("trouble")} in trouble` : "";
    setText(byId("counts"), users.length ? `${count("served")} of ${users.length} served${trouble}` : "");
    byId("find").hidden = !isLong;
    if (isLong) users.sort((one, other) => ORDER[one.state] - ORDER[other.state]);
    this.#rows = new Map(users.map((user) => [user.id, this.#rows.get(user.id) ?? this.#newRow(user.id)]));
    const kept = new Set(this.#rows.values());
    for (const row of [...list.children]) if (!kept.has(row)) row.remove();
    let next = list.firstElementChild, shown = 0;
    for (const user of users) {
      const row = this.#rows.get(user.id);
      if (row === next) next = next.nextElementSibling;
      else list.insertBefore(row, next);
      row.hidden = isLong && !user.id.toLowerCase().includes(wanted);
      shown += !row.hidden;
      this.#fill(row, user);
    }
    setText(byId("no-users"), shown ? "" : users.length ? "No user has such a name." : "None yet.");
  }

  #newRow(id) {
    const row = byId("user").content.firstElementChild.cloneNode(true);
    row.querySelector("bdi").textContent = id;
    row.firstElementChild.onclick = () => {
      this.choose(id);
      this.#onChoose(id);
    };
    return row;
  }

  #fill(row, user) {
    const key = JSON.stringify([user, user.id === this.#chosen]);
    if (row.key === key) return;
    row.key = key;
    row.className = user.state + (user.id === this.#chosen ? " chosen" : "");
    row.querySelector(".bar span").style.width = `${100 * user.share}%`;
    for (const name of ["words", "details", "note"]) setText(row.querySelector(`.${name}`), user[name]);
  }
}
