// The pitch on a canvas and in SVG, and the radar.
const STRIPES = 14, FASTEST_BALL = 60; // m/s; a larger step is the filter changing its mind

function drawGrass({ context, width, height }, project) {
  const step = (2 * halfLength) / STRIPES;
  context.fillStyle = SURROUND;
  context.fillRect(0, 0, width, height);
  for (let i = 0; i < STRIPES; i++) {
    const x = i * step - halfLength;
    context.beginPath();
    for (const corner of [[x, -halfWidth], [x + step, -halfWidth], [x + step, halfWidth], [x, halfWidth]]) context.lineTo(...project(...corner));
    context.fillStyle = GRASS[i % 2];
    context.fill();
  }
  for (const line of facts.markings) strokeLine(context, line.map((point) => project(...point)), PAINT);
}

function aboveProjection({ clientWidth: width, clientHeight: height }) {
  const scale = Math.min(width / (2 * halfLength + 6), height / (2 * halfWidth + 6));
  return { scale, project: (x, y) => [width / 2 + x * scale, height / 2 - y * scale], toGround: (u, v) => [(u - width / 2) / scale, (height / 2 - v) / scale] };
}

function fromAbove(canvas) {
  const sheet = surface(canvas), { project, scale } = aboveProjection(canvas);
  drawGrass(sheet, project);
  return { context: sheet.context, project, scale };
}

const svgLine = (points, attributes) => svg("polyline", { points: points.join(" "), fill: "none", "stroke-linecap": "round", ...attributes });

// `box` is the view's left, top, width and height in metres, after `project`.
function svgPitch(box, project, label) {
  const lines = facts.markings.map((line) => svgLine(line.map((point) => project(...point)), { stroke: "#ffffff50", "stroke-width": 0.25 }));
  return svg("svg", { viewBox: box.join(" "), style: `background: ${GRASS[1]}`, role: "group", "aria-label": label }, ...lines);
}

// The ball's path, broken where the filter changed its mind.
function ballPath(first, last) {
  const path = [];
  for (let i = first; i <= last; i++) {
    const ball = ballAt(i), before = path.at(-1);
    if (before && Math.hypot(ball.x - before.x, ball.y - before.y) > FASTEST_BALL * (times[i] - times[i - 1])) path.push({ x: NaN });
    path.push(ball);
  }
  return path;
}
const ballTrail = (index, seconds) => ballPath(Math.max(indexAt(times[index] - seconds), sceneAt(index).first), index);

function drawRadar(index) {
  const { context, project, scale } = fromAbove(byId("radar")), ball = ballAt(index), view = model.views[index];
  const radius = clamp(2.2 * scale, 4, 10), people = view ? [] : peopleAt(index);
  context.font = `bold ${1.25 * radius}px system-ui, sans-serif`;
  for (const { track, x, y } of view ? [] : inferredAt(index, people)) {
    strokeRing(context, project(x, y), (known(track.shirt) ? 1 : 0.7) * radius, colourOf(track));
    if (known(track.shirt) && radius > 6) write(context, track.shirt, project(x, y), colourOf(track), "center");
  }
  for (const { track, x, y } of people) {
    const size = known(track.shirt) ? radius : 0.75 * radius;
    if (track.track_id === chosen.trackId) fillDot(context, project(x, y), size + 2, "#fff");
    fillDot(context, project(x, y), size, colourOf(track));
    if (known(track.shirt)) write(context, track.shirt, project(x, y), INK, "center");
  }
  strokeLine(context, ballTrail(index, 1.5).map((b) => project(b.x, b.y)), ACCENT, 1.5);
  for (const [rim, colour] of [[1, INK], [0, "#fff"]]) fillDot(context, project(ball.x, ball.y), rim + radius * (0.45 + Math.max(ball.z, 0) / 25), colour);
  drawSketch(context, project, index, 1);
  const period = periods.find((one) => within(one, index)), left = period?.leftTeam;
  byId("radar-note").textContent = view ? "" : blind[index] ? "No camera" : listed([periods.length > 1 && period?.name, known(left) && `${teamName(left)} →`]);
  Object.assign(byId("not-play"), { hidden: !view, textContent: `${VIEWS[view][0]}: not counted` });
}

function personOnRadar({ offsetX, offsetY }) {
  const { project } = aboveProjection(byId("radar")), REACH = 18; // pixels, for a finger
  const away = ({ x, y }) => Math.hypot(project(x, y)[0] - offsetX, project(x, y)[1] - offsetY);
  return peopleAt(chosen.index).filter((person) => away(person) < REACH).sort((a, b) => away(a) - away(b))[0]?.track;
}
