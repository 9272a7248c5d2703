// The 3D view. It follows the ball, or frames the whole flight of the chosen event.
const FIRST_TURN = 0.25, BEHIND_SHOT = 0.5; // radians
const orbit = { turn: FIRST_TURN, tilt: 0.45 };
const EYE_DISTANCE = 170, FOLLOWED_WIDTH = 40, NARROWEST = 20, BODY = 1.8, INSET = 12; // metres
const LONGEST_FLIGHT_S = 8, LOOSE_FLIGHT_S = 3, LEAVES_FOOT_S = 0.3, SHOWN_AROUND_S = 2.5;

// The stretch of the ball's path that an event belongs to, from its kick to where that ends.
function flightOf(event) {
  const scene = sceneAt(event.start), isKick = event.type === "kick" || facts.restarts.includes(event.type);
  const covers = (play) => (isKick ? play.start === event.start : play.start < event.end && times[event.end] <= times[play.end] + LEAVES_FOOT_S);
  const play = [...GOES_WITH_KICK, "carry"].includes(event.type) ? event : model.events.find((other) => GOES_WITH_KICK.includes(other.type) && covers(other));
  const kicks = model.events.filter((other) => other.type === "kick" && within(scene, other.start));
  const kick = isKick ? event : kicks.findLast((other) => other.start < event.end && event.time_s - other.time_s < LONGEST_FLIGHT_S);
  const first = (play ?? kick)?.start ?? Math.max(indexAt(event.time_s - LOOSE_FLIGHT_S / 2), scene.first);
  let last = Math.max(play?.end ?? first, event.end);
  if (!play) {
    const limit = Math.min(indexAt(event.time_s + LOOSE_FLIGHT_S), scene.last, kicks.find((other) => other.start > first)?.start ?? Infinity);
    while (last < limit && (modes[last] !== WITH_PLAYER || times[last] - times[first] < LEAVES_FOOT_S)) last++;
  }
  const path = ballPath(first, last), placed = path.filter((ball) => known(ball.x));
  if (!placed.length) return null;
  const [from, to] = [placed[0], placed.at(-1)], sigmas = placed.map((ball) => ball.sigma).filter(known);
  return {
    first, last, path, placed, from, to, name: eventName(event),
    peak: placed.reduce((best, ball) => (ball.z > best.z ? ball : best)),
    speed: (play ?? kick)?.speed ?? placed.find((ball) => known(ball.speed))?.speed,
    sigma: sigmas.length ? mean(sigmas) : NaN,
    // From the side, but for a shot from far enough behind it to see into the goal.
    sideOn: (-Math.atan((to.y - from.y) / (to.x - from.x)) || 0) + (play?.type === "shot" ? Math.sign(to.x) * BEHIND_SHOT - FIRST_TURN : 0),
    goal: play?.type === "shot" ? facts.goals[Number(to.x > 0)] : [],
  };
}

// Metres on the picture plane, for an eye that circles `aim`.
function orbitProjection(aim, turn) {
  const [cos, sin, flat, steep] = [Math.cos(turn), Math.sin(turn), Math.cos(orbit.tilt), Math.sin(orbit.tilt)];
  return (x, y, z = 0) => {
    const across = (x - aim.x) * cos - (y - aim.y) * sin, away = (x - aim.x) * sin + (y - aim.y) * cos;
    const zoom = EYE_DISTANCE / (EYE_DISTANCE + away * flat - z * steep);
    return [across * zoom, -(away * steep + z * flat) * zoom];
  };
}

const middleOf = (points) => ({ x: mean(points.map((point) => point.x)) || 0, y: mean(points.map((point) => point.y)) || 0 });

function spaceCamera({ width, height }, flight, index) {
  const recent = ballTrail(index, 1).filter((ball) => known(ball.x));
  const aim = middleOf(flight ? [flight.from, flight.to] : recent.length ? recent : peopleAt(index));
  // At the lines the eye stays over the pitch, so that grass fills the view.
  if (!flight) Object.assign(aim, { x: clamp(aim.x, INSET / 2 - halfLength, halfLength - INSET / 2), y: clamp(aim.y, INSET - halfWidth, halfWidth - INSET) });
  const onPlane = orbitProjection(aim, orbit.turn + (flight?.sideOn ?? 0));
  let scale = Math.min(width / FOLLOWED_WIDTH, (2.4 * height) / FOLLOWED_WIDTH), centre = [0, -(recent.at(-1)?.z ?? 0) / 2 - 1];
  if (flight) {
    const points = [...flight.placed.flatMap(({ x, y, z }) => [[x, y, 0], [x, y, Math.max(z, BODY)]]), ...flight.goal].map((point) => onPlane(...point));
    const [across, down] = [0, 1].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((point) => point[axis]))));
    // The margins hold the labels and the caption.
    scale = Math.max(Math.min((width - 56) / Math.max(across[1] - across[0], NARROWEST), (height - 72) / (down[1] - down[0])), 0.5);
    centre = [mean(across), mean(down)];
  }
  const project = (...point) => {
    const [x, y] = onPlane(...point);
    return [width / 2 + (x - centre[0]) * scale, height / 2 + (y - centre[1]) * scale];
  };
  return { project, scale };
}

function drawSpace(index) {
  const sheet = surface(byId("space")), { context } = sheet, ball = ballAt(index), now = times[index];
  const isNear = ({ first, last }) => times[first] - SHOWN_AROUND_S <= now && now <= times[last] + SHOWN_AROUND_S;
  const flight = chosen.flight && isNear(chosen.flight) ? chosen.flight : null, path = flight?.path ?? ballTrail(index, 3);
  const { project, scale } = spaceCamera(sheet, flight, index), inAir = (b) => project(b.x, b.y, b.z), below = (b) => project(b.x, b.y);
  drawGrass(sheet, project);
  for (const goal of facts.goals) strokeLine(context, goal.map((point) => project(...point)), "#fff", 2);
  const people = model.views[index] ? [] : peopleAt(index);
  for (const person of model.views[index] ? [] : inferredAt(index, people)) strokeRing(context, below(person), Math.max(0.7 * scale, 3), colourOf(person.track), Math.sin(orbit.tilt));
  for (const person of people) {
    const head = project(person.x, person.y, BODY);
    strokeLine(context, [below(person), head], colourOf(person.track), clamp(0.5 * scale, 3, 8));
    if (known(person.track.shirt)) write(context, person.track.shirt, [head[0], head[1] - 10], "#ffffffc0", "center");
  }
  context.beginPath();
  for (const point of flight?.placed ?? [ball]) {
    context.moveTo(...inAir(point));
    context.arc(...inAir(point), point.sigma * scale, 0, 2 * Math.PI);
  }
  context.fillStyle = "#ffe68030";
  context.fill();
  strokeLine(context, path.map(below), "#0008", 2);
  path.forEach((point, i) => i % 3 || strokeLine(context, [below(point), inAir(point)], "#ffe68050"));
  strokeLine(context, path.map(inAir), ACCENT, 2);
  fillDot(context, inAir(ball), 4, "#fff");
  if (flight) labelFlight(sheet, flight, inAir);
  byId("flight").textContent = flight ? flightWords(flight) : known(ball.z) ? listed([`${ball.z.toFixed(1)} m high`, kmh(ball.speed), doubt(ball.sigma)]) : "";
}

function labelFlight({ context, width }, { from, peak, speed }, inAir) {
  for (const [ball, words, down] of [[peak, peak.z > AIRBORNE && `${peak.z.toFixed(1)} m`, -14], [from, kmh(speed), 16]]) {
    if (!words) continue;
    const [x, y] = inAir(ball), half = context.measureText(words).width / 2 + 4, middle = clamp(x, half, width - half);
    fillDot(context, [x, y], 2.5, ACCENT);
    context.fillStyle = "#0f1418c0";
    context.fillRect(middle - half, y + down - 8, 2 * half, 15);
    write(context, words, [middle, y + down], ACCENT, "center");
  }
}

const doubt = (sigma) => known(sigma) && `±${sigma.toFixed(1)} m`;
const flightWords = ({ name, from, to, peak, speed, sigma }) =>
  `${name}: ${listed([`${Math.hypot(to.x - from.x, to.y - from.y).toFixed(0)} m`, `${peak.z.toFixed(1)} m high`, kmh(speed), doubt(sigma)])}`;

function turnSpace(across, down) {
  orbit.turn += across / 150;
  orbit.tilt = clamp(orbit.tilt + down / 200, 0.05, 1.4);
  drawSpace(chosen.index);
}
