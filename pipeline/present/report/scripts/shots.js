// The shot map, and where each shot crossed the goal's plane. Both are drawn as the shooter faces that goal.
const MOUTH = { halfWidth: 9, height: 4.4 }; // metres of the plane that are shown; a wider miss stands at the edge
const GRAVITY = 9.81 * facts.speed ** 2; // in the video's seconds
const SHALLOWEST_MAP = 32, HEADING_FROM_S = 0.2, LONGEST_HEADING_S = 1.5, CROSSES_WITHIN_S = 0.5;

// Where the ball crossed the plane, or where it was heading when it was stopped. Null if neither is known.
function crossingOf(shot, side) {
  const last = Math.min(indexAt(times[shot.end] + CROSSES_WITHIN_S), sceneAt(shot.start).last), short = (ball) => halfLength - side * ball.x;
  let nearest = shot.start;
  for (let i = shot.start + 1; i <= last; i++) {
    const [before, ball] = [ballAt(i - 1), ballAt(i)], share = short(before) / (short(before) - short(ball));
    if (short(before) > 0 && short(ball) <= 0) return { y: before.y + (ball.y - before.y) * share, z: before.z + (ball.z - before.z) * share, crossed: true };
    if (i <= shot.end && ball.mode !== WITH_PLAYER && !(short(ball) >= short(ballAt(nearest))) && known(ball.x)) nearest = i;
  }
  const earlier = Math.max(indexAt(times[nearest] - HEADING_FROM_S), shot.start), [from, to] = [ballAt(earlier), ballAt(nearest)];
  const step = times[nearest] - times[earlier], toGo = (short(to) / (short(from) - short(to))) * step;
  if (!(toGo >= 0 && toGo <= LONGEST_HEADING_S)) return null;
  const rise = ((to.z - from.z) / step) * toGo - (GRAVITY * toGo * (toGo + step)) / 2;
  return { y: to.y + ((to.y - from.y) / step) * toGo, z: Math.max(to.z + rise, 0.11), crossed: false };
}

function crossingWords({ y, z, crossed }, side) {
  return `${crossed ? "crossed" : "was heading"} ${Math.abs(y).toFixed(1)} m ${side * y > 0 ? "left" : "right"} of the middle, ${z.toFixed(1)} m high`;
}

function shotFigure(team, shots, depth, figureWidth) {
  const colour = teamColour(team), { halfWidth: post, height: bar } = facts.goal, project = (x, y) => [-y, halfLength - x];
  const map = svgPitch([-halfWidth - 1, -2, 2 * halfWidth + 2, depth + 2], project, `Shots of ${teamName(team)}`);
  const mouth = svg(
    "svg", { class: "mouth", viewBox: `${-MOUTH.halfWidth} ${-MOUTH.height} ${2 * MOUTH.halfWidth} ${MOUTH.height + 0.35}`, style: "background: #10171c; margin-bottom: 4px", "aria-hidden": true },
    svg("rect", { x: -MOUTH.halfWidth, y: 0, width: 2 * MOUTH.halfWidth, height: 1, fill: GRASS[1] }),
    svgLine([[-post, 0], [-post, -bar], [post, -bar], [post, 0]], { stroke: "#fff", "stroke-width": 0.12, fill: "#ffffff10" }),
  );
  // On a touch screen, no mark is narrower than a finger.
  const leastRadius = (metresAcross) => (matchMedia("(pointer: coarse)").matches ? ((FINGER / 2) * metresAcross) / figureWidth : 0);
  [map, mouth].forEach(chooseNearest);
  map.append(svgLine([[-post, 0], [post, 0]], { stroke: "#fff", "stroke-width": 0.7 }));
  for (const { shot, from, side } of shots) {
    const crossing = crossingOf(shot, side), [x, y] = project(side * from.x, side * from.y), choose = () => chooseEvent(shot);
    const dot = (cx, cy, r, isHollow) =>
      svg("circle", { cx, cy, r: shot.completed ? 1.3 * r : r, fill: isHollow ? "#0000" : colour, stroke: shot.completed ? "#fff" : isHollow ? colour : INK, "stroke-width": r / (shot.completed || isHollow ? 2.6 : 8) });
    const label = listed([clock(times[shot.start]), shot.by && nameOf(shot.by), OUTCOME_WORDS[outcomeOf(shot)], kmh(shot.speed), crossing && crossingWords(crossing, side)]);
    const marks = [svgButton(label, choose, dot(x, y, Math.max(1.1, leastRadius(2 * halfWidth + 2))))];
    map.append(marks[0]);
    if (crossing) {
      map.prepend(svgLine([[x, y], [-side * crossing.y, 0]], { stroke: colour, "stroke-width": 0.2, opacity: 0.55 }));
      const radius = Math.max(0.22, leastRadius(2 * MOUTH.halfWidth)), inset = radius + 0.08, across = clamp(-side * crossing.y, inset - MOUTH.halfWidth, MOUTH.halfWidth - inset);
      marks.push(svgButton(label, choose, dot(across, -Math.min(crossing.z, MOUTH.height - inset), radius, !crossing.crossed)));
      marks[1].setAttribute("tabindex", -1);
      mouth.append(marks[1]);
    }
    for (const [kind, isLit] of [["pointerenter", true], ["focus", true], ["pointerleave", false], ["blur", false]]) {
      for (const mark of marks) mark.addEventListener(kind, () => marks.forEach((twin) => twin.classList.toggle("lit", isLit)));
    }
  }
  return element("figure", {}, element("figcaption", {}, teamLabel(team), span("soft", counted(plural(shots.length, "shot")))), mouth, map);
}

function showShots() {
  const shots = eventsIn(chosen.period, "shot").map((shot) => {
    const from = known(shot.start_x) ? { x: shot.start_x, y: shot.start_y } : known(shot.x) ? ballAt(shot.start) : {};
    return { shot, from, side: Math.sign(shot.x ?? from.x) || 1 };
  }).filter(({ from }) => known(from.x));
  const columns = getComputedStyle(byId("shot-maps")).gridTemplateColumns; // in pixels
  const depth = Math.max(SHALLOWEST_MAP, ...shots.map(({ from, side }) => halfLength - side * from.x + 3));
  const teams = new Set([...teamOrder, ...shots.map(({ shot }) => shot.team ?? null)]);
  const figures = [...teams].map((team) => shotFigure(team, shots.filter(({ shot }) => (shot.team ?? null) === team), depth, parseFloat(columns)));
  byId("shot-maps").replaceChildren(...(shots.length ? figures : [emptyNote(facts.whyUncounted ?? "No shot was seen.")]));
  byId("shot-legend").replaceChildren(...(shots.length ? ["● crossed the goal's plane", "○ was heading there", "white ring: goal"] : []).map((words) => span("", words)));
}
