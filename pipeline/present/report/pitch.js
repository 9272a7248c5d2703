// The radar, the 3D view and a player's map.
const halfLength = facts.pitch.length / 2, halfWidth = facts.pitch.width / 2;
const view = { turn: 0.25, tilt: 0.42 };

function drawGrass(context, project) {
  const stripes = 14, step = (2 * halfLength) / stripes;
  for (let i = 0; i < stripes; i++) {
    const x = i * step - halfLength;
    context.beginPath();
    for (const corner of [[x, -halfWidth], [x + step, -halfWidth], [x + step, halfWidth], [x, halfWidth]]) context.lineTo(...project(...corner));
    context.fillStyle = i % 2 ? "#1f4a31" : "#235236";
    context.fill();
  }
  for (const line of facts.markings) strokeLine(context, line.map((point) => project(...point)), "#ffffff80");
}

function fromAbove(canvas) {
  const { context, width, height } = surface(canvas);
  const scale = Math.min(width / (2 * halfLength + 8), height / (2 * halfWidth + 4));
  const project = (x, y) => [width / 2 + x * scale, height / 2 - y * scale];
  drawGrass(context, project);
  return { context, project, scale };
}

// The ball's recent path, broken where the filter changed its mind.
function ballTrail(index, seconds) {
  const trail = [];
  for (let i = indexAt(times[index] - seconds); i <= index; i++) {
    const ball = ballAt(i), last = trail.at(-1);
    if (last && Math.hypot(ball.x - last.x, ball.y - last.y) > 60 * (times[i] - times[i - 1])) trail.push({ x: NaN });
    trail.push(ball);
  }
  return trail;
}

function drawRadar(index, chosen) {
  const { context, project, scale } = fromAbove(byId("radar")), ball = ballAt(index);
  for (const { track, x, y } of peopleAt(index)) {
    if (track === chosen) fillDot(context, project(x, y), 2 * scale, "#fff");
    fillDot(context, project(x, y), 1.3 * scale, colourOf(track));
  }
  strokeLine(context, ballTrail(index, 1.5).map((b) => project(b.x, b.y)), ACCENT, 1.5);
  fillDot(context, project(ball.x, ball.y), scale * (0.9 + ball.z / 12), "#fff");
}

function drawSpace(index) {
  const { context, width, height } = surface(byId("space")), trail = ballTrail(index, 3), ball = ballAt(index);
  const known = trail.slice(-25).filter((b) => Number.isFinite(b.x));
  const [aimX, aimY] = ["x", "y"].map((axis) => known.reduce((sum, b) => sum + b[axis], 0) / (known.length || 1));
  const project = (x, y, z = 0) => {
    const across = (x - aimX) * Math.cos(view.turn) - (y - aimY) * Math.sin(view.turn);
    const away = (x - aimX) * Math.sin(view.turn) + (y - aimY) * Math.cos(view.turn);
    const zoom = (2.6 * width) / (150 + away * Math.cos(view.tilt) - z * Math.sin(view.tilt));
    return [width / 2 + across * zoom, height * 0.62 - (away * Math.sin(view.tilt) + z * Math.cos(view.tilt)) * zoom];
  };
  drawGrass(context, project);
  for (const goal of facts.goals) strokeLine(context, goal.map((point) => project(...point)), "#fff", 2);
  for (const { track, x, y } of peopleAt(index)) strokeLine(context, [project(x, y), project(x, y, 1.7)], colourOf(track), 4);
  strokeLine(context, trail.map((b) => project(b.x, b.y)), "#0008", 2);
  trail.forEach((b, i) => i % 3 || strokeLine(context, [project(b.x, b.y), project(b.x, b.y, b.z)], "#ffe68040"));
  strokeLine(context, trail.map((b) => project(b.x, b.y, b.z)), ACCENT, 2);
  fillDot(context, project(ball.x, ball.y, ball.z), 4, "#fff");
}

function drawTrack(track) {
  const { context, project, scale } = fromAbove(byId("track-map")), chart = surface(byId("track-speed"));
  if (!track) return;
  const path = pathOf(facts.tracks.indexOf(track)), cells = new Map(), cell = 2;
  for (const { x, y } of path) {
    const key = `${Math.round(x / cell)},${Math.round(y / cell)}`;
    cells.set(key, (cells.get(key) ?? 0) + 1);
  }
  const most = Math.max(...cells.values());
  for (const [key, count] of cells) {
    const centre = project(...key.split(",").map((value) => value * cell)), reach = 2.2 * cell * scale;
    const glow = context.createRadialGradient(...centre, 0, ...centre, reach);
    glow.addColorStop(0, `rgba(255, 170, 40, ${0.75 * Math.sqrt(count / most)})`);
    glow.addColorStop(1, "rgba(255, 90, 40, 0)");
    fillDot(context, centre, reach, glow);
  }
  const broken = path.flatMap((point, i) => (i && point.time - path[i - 1].time > 0.6 ? [{}, point] : [point]));
  strokeLine(context, broken.map((p) => project(p.x, p.y)), path.length > 1500 ? "#ffffff30" : "#fff", 1.3);
  const level = (speed) => chart.height - 4 - (speed / 10) * (chart.height - 8), start = path[0]?.time, span = path.at(-1)?.time - start;
  chart.context.fillStyle = SOFT;
  for (const mark of [0, 15, 30]) {
    strokeLine(chart.context, [[48, level(mark / 3.6)], [chart.width, level(mark / 3.6)]], "#2a353f");
    chart.context.fillText(`${mark} km/h`, 0, level(mark / 3.6) + 3);
  }
  strokeLine(chart.context, broken.map((p) => [48 + ((p.time - start) / span) * (chart.width - 48), level(p.speed)]), colourOf(track), 1.5);
}
