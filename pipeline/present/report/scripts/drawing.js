// Colours, words, and helpers for elements and canvases. Names only ever become text nodes.
const TEAM_COLOURS = ["#4d9df7", "#ff785f"], NO_TEAM = "#cdcdcd", ACCENT = "#ffe680", SOFT = "#98a7b3", INK = "#0b0f12", RULE = "#2a353f";
const GRASS = ["#235236", "#1f4a31"], SURROUND = "#17351f", PAINT = "#ffffff70";
const FINGER = 24; // pixels
const MODES = [["unknown", "#0000"], ["free", "#d9c56e"], ["with a player", "#4fae87"], ["kicked, unseen", "#7f93a3"], ["out", "#c9506a"]];
const VIEWS = [["Play", "#0000"], ["Replay", "#c08bff"], ["Other view", "#4fc3d9"], ["Graphic", "#f2f2f2"], ["Break", "#8d7b5a"]];

const kmh = (speed) => (known(speed) ? `${(speed * 3.6).toFixed(0)} km/h` : "");
const clock = (s) => `${Math.floor(s / 60)}:${String(Math.floor(s % 60)).padStart(2, "0")}`;
const exactClock = (s) => `${clock(s + 1e-4)}.${Math.floor(((s + 1e-4) % 1) * 10)}`;
const percent = (share) => (known(share) ? `${Math.round(100 * share)}%` : "–");
const plural = (count, word, many = `${word}s`) => `${count} ${count === 1 ? word : many}`;
const listed = (parts, between = " · ") => parts.filter(Boolean).join(between);
const teamName = (team) => facts.teamNames[team] ?? (known(team) ? `Team ${team}` : "No team");
const teamColour = (team) => TEAM_COLOURS[team] ?? NO_TEAM;
const colourOf = (track) => (track.role === "referee" ? "#f5e146" : teamColour(track.team));
// An id is never shown bare, so that it cannot be taken for a shirt number.
const nameOf = (track) => (known(track.shirt) ? (track.name ? `${track.shirt} ${track.name}` : `No. ${track.shirt}`) : track.name ?? `id ${track.track_id}`);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function svg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A mark that the mouse and the keyboard can both choose.
function svgButton(label, choose, ...children) {
  const node = svg("g", { tabindex: 0, role: "button", "aria-label": label }, svg("title", {}, label), ...children);
  node.onclick = choose;
  node.onkeydown = (event) => event.key === "Enter" && choose();
  return node;
}

// A finger covers more than a mark, so a touch beside the marks chooses the nearest.
function chooseNearest(picture) {
  picture.onclick = ({ target, clientX, clientY }) => {
    const away = (mark) => ((box) => Math.hypot(box.x + box.width / 2 - clientX, box.y + box.height / 2 - clientY))(mark.getBoundingClientRect());
    if (!target.closest("[role=button]")) [...picture.querySelectorAll("[role=button]")].filter((mark) => away(mark) <= FINGER).sort((a, b) => away(a) - away(b))[0]?.onclick();
  };
}

const span = (className, ...children) => element("span", { className }, ...children);
const emptyNote = (text) => element("p", { className: "empty" }, text);
const withDot = (colour, text) => span("who", element("span", { className: "dot", style: `background: ${colour}` }), text);
const teamLabel = (team) => withDot(teamColour(team), teamName(team));

function trackLabel(track) {
  if (!known(track.shirt)) return withDot(colourOf(track), nameOf(track));
  return span("who", element("span", { className: "shirt", style: `background: ${colourOf(track)}` }, track.shirt), track.name ?? "");
}

// Keeps the choice if it is still on offer. `options` are pairs of a value and its words.
function offer(select, options) {
  const before = select.value;
  select.replaceChildren(...options.map(([value, words]) => new Option(words, value)));
  if (options.some(([value]) => String(value) === before)) select.value = before;
}

// A table that shows its rows a page at a time and is one stop for the Tab key.
class RowList {
  static PAGE = 200;

  constructor(name, rowOf, choose) {
    Object.assign(this, { body: byId(name), more: byId(`more-${name}`), rowOf, items: [] });
    this.more.onclick = () => this.extend(this.body.children.length + RowList.PAGE);
    this.body.onclick = (event) => event.target.closest("button") || choose(this.itemOf(event.target));
    this.body.addEventListener("focusin", (event) => this.makeStop(event.target.closest("tr")));
    this.body.addEventListener("keydown", (event) => {
      const at = event.target.closest("tr").sectionRowIndex;
      const to = { ArrowUp: at - 1, ArrowDown: at + 1 }[event.key];
      if (event.key === "Enter" && event.target.tagName === "TR") choose(this.items[at]);
      if (to === undefined) return;
      event.preventDefault();
      this.rowAt(to)?.focus();
      if (this.items[to]) choose(this.items[to]);
    });
  }

  itemOf(node) {
    return this.items[node.closest("tr").sectionRowIndex];
  }

  focused() {
    return this.body.contains(document.activeElement) ? this.itemOf(document.activeElement) : undefined;
  }

  fill(items) {
    const focused = this.focused() ? document.activeElement.closest("tr").sectionRowIndex : null;
    this.items = items;
    this.body.replaceChildren();
    this.extend(RowList.PAGE);
    this.makeStop(this.body.firstChild);
    if (known(focused)) this.rowAt(Math.min(focused, items.length - 1))?.focus();
  }

  extend(count) {
    for (const item of this.items.slice(this.body.children.length, count)) this.body.append(Object.assign(this.rowOf(item), { tabIndex: -1 }));
    this.more.hidden = this.body.children.length >= this.items.length;
  }

  rowAt(place) {
    this.extend(place + 1);
    return this.body.children[place];
  }

  makeStop(row) {
    this.body.querySelector("tr[tabindex='0']")?.setAttribute("tabindex", -1);
    row?.setAttribute("tabindex", 0);
  }

  mark(item) {
    const row = this.rowAt(this.items.indexOf(item));
    this.body.querySelector(".chosen")?.classList.remove("chosen");
    if (!row) return;
    row.classList.add("chosen");
    this.makeStop(row);
    if (this.focused()) row.focus({ preventScroll: true }); // so that the keys act on the row that is highlighted
    row.scrollIntoView({ block: "nearest" });
  }
}
const tableRow = (...cells) => element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));

// A cleared context that draws in CSS pixels.
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, context = canvas.getContext("2d");
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  context.font = "11px system-ui, sans-serif";
  context.lineJoin = context.lineCap = "round";
  return { context, width, height };
}

// A point that is not a number lifts the pen.
function strokeLine(context, points, colour, width = 1) {
  context.beginPath();
  let down = false;
  for (const [x, y] of points) {
    const isPlaced = Number.isFinite(x + y);
    if (isPlaced && !down) context.moveTo(x, y);
    if (isPlaced) context.lineTo(x, y);
    down = isPlaced;
  }
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.stroke();
}

function fillDot(context, [x, y], radius, colour) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fillStyle = colour;
  context.fill();
}

function strokeRing(context, [x, y], radius, colour, flatness = 1) {
  context.beginPath();
  context.ellipse(x, y, radius, radius * flatness, 0, 0, 2 * Math.PI);
  Object.assign(context, { strokeStyle: colour, lineWidth: 1.2 });
  context.stroke();
}

function write(context, text, [x, y], colour, align = "left") {
  Object.assign(context, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  context.fillText(text, x, y);
}

// Round times between `start` and `end`, far enough apart for their labels on an axis of `width` pixels.
function timeTicks(start, end, width) {
  const step = [1, 2, 5, 10, 30, 60, 300, 600, 900, 1800].find((s) => (s / (end - start)) * width > 56) ?? 3600, ticks = [];
  for (let time = Math.ceil(start / step) * step; ((end - time) / (end - start)) * width > 30; time += step) ticks.push(time);
  return ticks;
}
