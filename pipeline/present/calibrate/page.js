// The picture, the plan and the list of points.
const byId = (id) => document.getElementById(id);
const picture = byId("picture"), loupe = byId("loupe");
const CANVAS_WIDTH = 1920, LOUPE_ZOOM = 4;
const GRAB_WITHIN = 12; // screen pixels
const PLAN_MARGIN = 6, POST_TOP_OFFSET = 3.2; // metres; a post's top is drawn behind the goal line
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// Each frame's clicks map a landmark's name to a pixel of the video.
const frames = facts.frames.map((frame) => ({ ...frame, clicks: new Map(), image: Object.assign(new Image(), { src: frame.url }) }));
let shown = frames[0], chosen = null, isDragging = false, isUnsaved = false, pitch = facts.pitch;

function element(tag, attributes, ...children) {
  const isDrawn = ["polyline", "circle", "rect", "title"].includes(tag);
  const made = isDrawn ? document.createElementNS(byId("plan").namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) made[name] = value;
    else made.setAttribute(name, value);
  }
  made.append(...children);
  return made;
}

const clock = (seconds) => `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(1).padStart(4, "0")}`;

// The frame's camera, and in words what is wrong with its points, if anything.
function judged({ clicks, width, height }) {
  const places = landmarksOf(pitch);
  const pairs = [...clicks].map(([name, [u, v]]) => ({ place: places.get(name), seen: [u / width - 0.5, (v - height / 2) / width] }));
  if (pairs.length < FIT.MIN_POINTS) return { problem: `Add ${FIT.MIN_POINTS - pairs.length} more.` };
  if (areOnOneLine(pairs.map(({ place }) => place))) return { problem: "These points are on one line: add some away from it." };
  const fit = fitCamera(pairs), fits = fit.isAbove && Math.max(...fit.misses) <= FIT.MAX_MISS;
  const problem = "No camera fits these points. Check left and right, near and far, and the pitch's size.";
  return { ...fit, isWrong: !fits, problem: fits ? null : problem };
}

function drawPicture({ pose }) {
  const context = picture.getContext("2d"), scale = CANVAS_WIDTH / shown.width;
  Object.assign(picture, { width: CANVAS_WIDTH, height: Math.round(shown.height * scale) });
  context.drawImage(shown.image, 0, 0, picture.width, picture.height);
  Object.assign(context, { lineWidth: 2.5, strokeStyle: "#ff3df2" });
  for (const line of pose ? markingsOf(pitch) : []) {
    context.beginPath();
    let isDown = false;
    for (const [u, v] of line.map((place) => project(pose, place))) {
      context[isDown ? "lineTo" : "moveTo"]((u + 0.5) * picture.width, v * picture.width + picture.height / 2);
      isDown = Number.isFinite(u);
    }
    context.stroke();
  }
  for (const [name, [u, v]] of shown.clicks) {
    Object.assign(context, { lineWidth: 4, strokeStyle: name === chosen ? "#ffe680" : "#5ad1ff" });
    context.beginPath();
    context.arc(u * scale, v * scale, 14, 0, 2 * Math.PI);
    context.stroke();
  }
}

function drawPlan() {
  const width = pitch.length + 2 * PLAN_MARGIN, height = pitch.width + PLAN_MARGIN;
  byId("plan").setAttribute("viewBox", `${-width / 2} ${-height / 2} ${width} ${height}`);
  const lines = markingsOf(pitch).map((line) => element("polyline", { points: line.map(([x, y]) => `${x},${-y}`).join(" ") }));
  const marks = [...landmarksOf(pitch)].map(([name, [x, y, z]]) => {
    const shape = z ? { x: x + Math.sign(x) * POST_TOP_OFFSET - 1, y: -y - 1, width: 2, height: 2 } : { cx: x, cy: -y, r: 1.1 };
    const choose = () => { chosen = name; render(); picture.focus(); };
    const control = { role: "button", tabindex: 0, "aria-label": name, onclick: choose, onkeydown: (event) => event.key === "Enter" && choose() };
    return element(z ? "rect" : "circle", { ...shape, ...control }, element("title", {}, name));
  });
  byId("plan").replaceChildren(...lines, ...marks);
}

function listPoints({ misses }) {
  byId("points").replaceChildren(...[...shown.clicks.keys()].map((name, k) => {
    const miss = misses ? `${(misses[k] * shown.width).toFixed(1)} px off` : "";
    const remove = () => { shown.clicks.delete(name); changed(); };
    return element("tr", { class: misses?.[k] > FIT.MAX_MISS ? "failed" : "" }, element("td", {}, name), element("td", { class: "n" }, miss),
      element("td", { class: "n" }, element("button", { class: "quiet", "aria-label": `Remove ${name}`, onclick: remove }, "✕")));
  }));
}

function statusText({ problem, pose }, spoiler) {
  if (chosen && !shown.clicks.has(chosen)) return `Click in the picture: ${chosen}.`;
  if (problem && shown.clicks.size) return problem;
  if (spoiler) return `Mend or remove the points at ${clock(spoiler.timeS)} before saving.`;
  return pose ? `The camera is ${pose[HEIGHT].toFixed(0)} m high. Save if the lines lie on the paint.` : "Choose a point on the plan.";
}

function render() {
  const verdict = (shown.verdict = judged(shown)), clicked = frames.filter((frame) => frame.clicks.size);
  const spoiler = clicked.find((frame) => frame.verdict.problem);
  drawPicture(verdict);
  listPoints(verdict);
  for (const mark of byId("plan").querySelectorAll("[role=button]")) {
    mark.classList.toggle("placed", shown.clicks.has(mark.ariaLabel));
    mark.ariaPressed = mark.ariaLabel === chosen;
  }
  for (const { button, caption, clicks, timeS } of frames) {
    button.ariaPressed = button === shown.button;
    caption.textContent = clock(timeS) + (clicks.size ? ` · ${clicks.size}` : "");
  }
  Object.assign(byId("status"), { textContent: statusText(verdict, spoiler), className: verdict.isWrong ? "failed" : "" });
  byId("save").disabled = !clicked.length || Boolean(spoiler);
  byId("options").textContent = `calibration=points calibration.path=points.csv pitch.length=${pitch.length} pitch.width=${pitch.width}`;
}

function changed() {
  isUnsaved = true;
  render();
}

function pixelOf({ clientX, clientY }) {
  const { left, top, width, height } = picture.getBoundingClientRect(), within = (share) => Math.min(Math.max(share, 0), 1);
  return [within((clientX - left) / width) * shown.width, within((clientY - top) / height) * shown.height];
}

function magnify([u, v]) {
  const context = loupe.getContext("2d"), side = loupe.width, reach = side / LOUPE_ZOOM * shown.image.width / picture.clientWidth;
  const scale = shown.image.width / shown.width;
  context.clearRect(0, 0, side, side);
  context.drawImage(shown.image, u * scale - reach / 2, v * scale - reach / 2, reach, reach, 0, 0, side, side);
  context.fillStyle = "#ff3df2";
  context.fillRect(side / 2, 0, 1, side);
  context.fillRect(0, side / 2, side, 1);
  Object.assign(loupe.style, u > shown.width / 2 ? { left: "8px", right: "" } : { left: "", right: "8px" });
  loupe.hidden = false;
}

picture.onpointerdown = (event) => {
  const [u, v] = pixelOf(event), reach = GRAB_WITHIN * shown.width / picture.clientWidth;
  if (!chosen || shown.clicks.has(chosen)) {
    chosen = [...shown.clicks].find(([, pixel]) => Math.hypot(pixel[0] - u, pixel[1] - v) < reach)?.[0] ?? chosen;
  }
  isDragging = chosen !== null;
  picture.setPointerCapture(event.pointerId);
  picture.onpointermove(event);
};
picture.onpointermove = (event) => {
  magnify(pixelOf(event));
  if (!isDragging) return;
  shown.clicks.set(chosen, pixelOf(event));
  changed();
};
picture.onpointerup = picture.onpointercancel = () => { isDragging = false; };
picture.onpointerleave = () => { loupe.hidden = true; };
picture.onkeydown = (event) => {
  if (!ARROWS[event.key] || !shown.clicks.has(chosen)) return;
  event.preventDefault();
  shown.clicks.set(chosen, shown.clicks.get(chosen).map((value, axis) => value + ARROWS[event.key][axis]));
  magnify(shown.clicks.get(chosen));
  changed();
};

for (const [side, [min, max]] of [["length", facts.laws.LENGTHS], ["width", facts.laws.WIDTHS]]) {
  Object.assign(byId(side), { min, max, value: pitch[side] }).oninput = ({ target }) => {
    if (!target.validity.valid) return;
    pitch = { ...pitch, [side]: target.valueAsNumber };
    for (const frame of frames) frame.verdict = judged(frame);
    drawPlan();
    render();
  };
}

byId("save").onclick = () => {
  const places = landmarksOf(pitch), isClicked = (number) => frames.some(({ frame, clicks }) => frame === number && clicks.size);
  const rows = [
    ...facts.given.filter(({ frame }) => !isClicked(frame)).map(({ frame, u, v, x, y, z }) => [frame, u, v, x, y, z]),
    ...frames.flatMap(({ frame, clicks }) => [...clicks].map(([name, pixel]) => [frame, ...pixel, ...places.get(name)])),
  ];
  const lines = rows.map((row) => `${row.map((value) => Number(value.toFixed(2)))}\n`);
  const href = URL.createObjectURL(new Blob(["frame,u,v,x,y,z\n", ...lines], { type: "text/csv" }));
  element("a", { href, download: "points.csv" }).click();
  isUnsaved = false;
};
onbeforeunload = (event) => { if (isUnsaved) event.preventDefault(); };

for (const frame of frames) {
  frame.caption = element("span", {});
  frame.button = element("button", { onclick: () => { [shown, chosen] = [frame, null]; render(); } },
    element("img", { src: frame.url, alt: "" }), frame.caption);
  frame.image.onload = render;
  byId("frames").append(frame.button);
}
drawPlan();
render();
