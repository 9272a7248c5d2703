// The lists of people and of fragments, and one person's heat map and speed.
const HEAT_CELL = 2, LONGEST_DRAWN_PATH = 600, TOP_SPEED = 10; // metres; samples, beyond which a path is a tangle; m/s
const [peopleList, fragmentList] = ["tracks", "fragments"].map((name) => new RowList(name, trackRow, (track) => chooseTrack(track)));
const sideOf = (track) => (track.role === "referee" ? "Official" : teamName(track.team));
const nameWithTeam = (track) => `${nameOf(track)}, ${sideOf(track)}`;

function bySquadOrder(a, b) {
  const group = (track) => (track.kind === "fragment" ? 4 : 0) + (track.role === "referee" ? 3 : teamOrder.includes(track.team) ? teamOrder.indexOf(track.team) : 2);
  return group(a) - group(b) || (a.shirt ?? 100) - (b.shirt ?? 100) || (b.time_in_view_s ?? 0) - (a.time_in_view_s ?? 0);
}

const distanceWords = (distance) => (!known(distance) ? "" : distance < 1000 ? `${distance.toFixed(0)} m` : `${(distance / 1000).toFixed(1)} km`);

function trackRow(track) {
  const { time_in_view_s: seconds, share_in_view: share, distance_in_view_m: distance } = track;
  const inView = known(seconds) ? span("", seconds < 60 ? `${seconds.toFixed(1)} s` : clock(seconds), span("soft", known(share) ? ` ${percent(share)}` : "")) : "";
  // These figures need every frame, which the page does not hold.
  const figures = track.isResized ? ["…", "…", "…", "…"] : [inView, distanceWords(distance), kmh(track.top_speed), track.sprints ?? ""];
  return tableRow(span("", trackLabel(track), track.isEdited ? span("tag", "edited") : ""), sideOf(track) + (track.role === "goalkeeper" ? " (GK)" : ""), ...figures);
}

function showPeople() {
  const tracks = model.tracks.filter((track) => !track.isGone).sort(bySquadOrder);
  peopleList.fill(tracks.filter((track) => track.kind !== "fragment"));
  fragmentList.fill(tracks.filter((track) => track.kind === "fragment"));
  byId("fragment-list").hidden = !fragmentList.items.length;
  byId("fragment-count").textContent = `${plural(fragmentList.items.length, "fragment")}: pieces of tracks that are not assigned to a person`;
  byId("no-tracks").hidden = tracks.length > 0;
  byId("person").hidden = !tracks.length;
  if (tracks.length) showPerson(trackWithId(chosen.trackId) ?? tracks[0]);
}

function chooseTrack({ track_id: id }) {
  keepTyped();
  chosen.trackId = id;
  showTab("people");
  showPerson(trackWithId(id));
}

function showPerson(track) {
  const path = pathOf(track, chosen.period), passes = eventsIn(chosen.period, "pass").filter((pass) => pass.by === track);
  const shots = eventsIn(chosen.period, "shot").filter((shot) => shot.by === track);
  chosen.trackId = track.track_id;
  if (track.kind === "fragment") byId("fragment-list").open = true;
  byId("track-title").replaceChildren(trackLabel(track));
  byId("track-facts").textContent = listed([
    (known(track.shirt) || track.name) && `id ${track.track_id}`,
    known(track.distance_m) && !track.isResized && `about ${distanceWords(track.distance_m)} in ${clock(60 * track.minutes_played)} played`,
    !facts.whyUncounted && passes.length && plural(passes.length, "pass", "passes") + (known(accuracy(passes)) ? ` (${percent(accuracy(passes))})` : ""),
    !facts.whyUncounted && shots.length && plural(shots.length, "shot"),
  ]);
  Object.assign(byId("find"), { disabled: !path.length, title: "Go to the next time that they come into view", onclick: () => seek(nextEntrance(path)) });
  for (const list of [peopleList, fragmentList]) list.mark(track);
  drawHeat(track, path);
  drawSpeed(track, path);
  fillForms(track);
  drawRadar(chosen.index);
}

const isAfterGap = (path, i) => !i || times[path[i].index] - times[path[i - 1].index] > LONGEST_STEP_S;
const nextEntrance = (path) => (path.find((point, i) => isAfterGap(path, i) && point.index > chosen.index) ?? path[0]).index;

function drawHeat(track, path) {
  const { context, project, scale } = fromAbove(byId("track-map")), cells = new Map();
  const turned = path.map(({ index, x, y }) => ({ index, x: x * facing(track.team, index), y: y * facing(track.team, index) })).filter(({ x, y }) => known(x + y));
  for (const { x, y } of turned) {
    const key = `${Math.round(x / HEAT_CELL)},${Math.round(y / HEAT_CELL)}`;
    cells.set(key, (cells.get(key) ?? 0) + 1);
  }
  const most = Math.max(...cells.values()), isLong = turned.length > LONGEST_DRAWN_PATH;
  for (const [key, count] of cells) {
    const centre = project(...key.split(",").map((value) => value * HEAT_CELL)), reach = 2 * HEAT_CELL * scale;
    const glow = context.createRadialGradient(...centre, 0, ...centre, reach), heat = count / most;
    glow.addColorStop(0, `rgba(255, ${190 - 120 * heat}, 40, ${0.7 * (isLong ? heat : Math.sqrt(heat))})`);
    glow.addColorStop(1, "rgba(255, 150, 40, 0)");
    fillDot(context, centre, reach, glow);
  }
  if (!isLong) strokeLine(context, turned.flatMap(({ x, y }, i) => (isAfterGap(turned, i) ? [[NaN], project(x, y)] : [project(x, y)])), "#ffffffa0");
  const middle = middleOf(turned), direction = endsAreKnown() && known(track.team) ? "Attacking →" : "As filmed";
  if (turned.length) for (const [radius, colour] of [[5.5, "#fff"], [4, colourOf(track)]]) fillDot(context, project(middle.x, middle.y), radius, colour);
  byId("track-note").textContent = turned.length ? `${direction} · mean place x ${middle.x.toFixed(0)}, y ${middle.y.toFixed(0)} m` : "Not placed on the pitch";
}

function drawSpeed(track, path) {
  const canvas = byId("track-speed"), { context, width, height } = surface(canvas), left = 52, fastest = new Map();
  const start = times[chosen.period.first], length = times[chosen.period.last] - start, level = (speed) => height - 6 - (Math.min(speed, TOP_SPEED) / TOP_SPEED) * (height - 8);
  for (const mark of [0, 25]) {
    strokeLine(context, [[left, level(mark / 3.6)], [width, level(mark / 3.6)]], RULE);
    write(context, `${mark} km/h`, [left - 4, level(mark / 3.6)], SOFT, "right");
  }
  const xOf = (index) => Math.round(left + ((times[index] - start) / length) * (width - left));
  for (const { index, speed } of path) if (known(speed)) fastest.set(xOf(index), Math.max(fastest.get(xOf(index)) ?? 0, speed));
  const points = [...fastest], gap = Math.max((LONGEST_STEP_S / length) * (width - left), 1) + 1;
  strokeLine(context, points.flatMap(([x, speed], i) => [...(i && x - points[i - 1][0] > gap ? [[NaN]] : []), [x, level(speed)]]), colourOf(track), 1.2);
  canvas.onclick = ({ offsetX }) => seek(indexAt(start + ((offsetX - left) / (width - left)) * length));
}
