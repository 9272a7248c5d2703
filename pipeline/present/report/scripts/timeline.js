// Ball height, goals, mode, possession and what is not play, over time. The picture is kept until its window moves.
const GUTTER = 78, FLOOR = 40, LANES = { mode: 45, possession: 57, view: 69 }, LANE = 9, NO_CAMERA = "#56626c";
const timeline = { start: NaN, end: NaN, width: 0, picture: null };
byId("timeline").getContext("2d", { willReadFrequently: true });
const timelineX = (time) => GUTTER + ((time - timeline.start) / (timeline.end - timeline.start)) * (timeline.width - GUTTER);
const timelineTime = (x) => timeline.start + ((x - GUTTER) / (timeline.width - GUTTER)) * (timeline.end - timeline.start);

// The frames under one pixel: their highest ball, and the colour that most of them have in each lane.
function timelineColumn(x) {
  const first = indexAt(timelineTime(x)), last = Math.max(indexAt(timelineTime(x + 1)) - 1, first);
  const votes = { mode: new Map(), possession: new Map(), view: new Map() }, vote = (lane, colour) => lane.set(colour, (lane.get(colour) ?? 0) + 1);
  const stride = Math.ceil((last - first + 1) / 16);
  let peak = 0;
  for (let i = first; i <= last; i++) if (!model.views[i]) peak = Math.max(peak, ballRows[5 * i + 2] / 100);
  for (let i = first; i <= last; i += stride) {
    const view = model.views[i];
    vote(votes.mode, MODES[view ? 0 : modes[i]][1]);
    vote(votes.possession, TEAM_COLOURS[model.tracks[model.owners[i]]?.team] ?? "#0000");
    vote(votes.view, !view && blind[i] ? NO_CAMERA : VIEWS[view][1]);
  }
  return { x, peak, colours: Object.entries(votes).map(([lane, counts]) => [LANES[lane], [...counts].sort((a, b) => b[1] - a[1])[0][0]]) };
}

function paintTimeline(canvas) {
  const { context, width } = surface(canvas), columns = [];
  for (let x = GUTTER; x < width && timelineTime(x) < times[lastIndex] + 1 / facts.fps; x++) columns.push(timelineColumn(x));
  const top = Math.max(2, Math.ceil(Math.max(...columns.map((column) => column.peak))));
  context.fillStyle = "#202a33";
  for (const y of Object.values(LANES)) context.fillRect(GUTTER, y, width, LANE);
  for (const { x, peak, colours } of columns) {
    const height = (peak / top) * (FLOOR - 10);
    context.fillStyle = "#d9c56e90";
    context.fillRect(x, FLOOR - height, 1, height);
    for (const [y, colour] of colours) {
      context.fillStyle = colour;
      context.fillRect(x, y, 1, LANE);
    }
  }
  for (const period of periods.slice(1)) {
    const x = timelineX(times[period.first]);
    if (x > GUTTER) strokeLine(context, [[x, 0], [x, FLOOR]], SOFT);
  }
  for (const [events, radius] of [[model.events.filter((event) => event.type === "shot"), 2], [model.goals, 4]]) {
    for (const event of events.filter(({ time_s }) => time_s >= timeline.start)) {
      if (events === model.goals) fillDot(context, [timelineX(event.time_s), 6], radius + 1.5, "#fff");
      fillDot(context, [timelineX(event.time_s), 6], radius, teamColour(event.team));
    }
  }
  const labels = [["Shots, goals", 6], [`Height, ${top} m`, 28], ["Ball", LANES.mode + 5], ["Possession", LANES.possession + 5], ["Not play", LANES.view + 5]];
  for (const [text, y] of labels) write(context, text, [0, y], SOFT);
  for (const time of timeTicks(timeline.start, timeline.end, width - GUTTER)) write(context, clock(time), [timelineX(time), 89], SOFT, "center");
  timeline.picture = context.getImageData(0, 0, canvas.width, canvas.height);
}

function drawTimeline(index) {
  const canvas = byId("timeline"), whole = times[lastIndex] - times[0] + 1 / facts.fps;
  const shown = Math.min(Number(byId("span").value) || whole, whole);
  const start = times[0] + Math.floor((times[index] - times[0]) / shown) * shown;
  if (canvas.clientWidth <= GUTTER) return;
  if (start !== timeline.start || start + shown !== timeline.end || canvas.clientWidth !== timeline.width) {
    Object.assign(timeline, { start, end: start + shown, width: canvas.clientWidth });
    paintTimeline(canvas);
  }
  const context = canvas.getContext("2d"), x = timelineX(times[index]);
  context.putImageData(timeline.picture, 0, 0);
  strokeLine(context, [[x, 1], [x, LANES.view + LANE + 2]], "#fff", 1.5);
  Object.assign(canvas, { ariaValueMax: lastIndex, ariaValueNow: index, ariaValueText: exactClock(times[index]) });
}

function showLegend() {
  const present = (names, values) => names.filter((name, value) => value && values.includes(value));
  const lacksCamera = blind.some((isBlind, index) => isBlind && !model.views[index]);
  const entries = [...present(MODES, modes), ...present(VIEWS, model.views), ...(lacksCamera ? [["no camera", NO_CAMERA]] : [])];
  byId("legend").replaceChildren(...entries.map(([name, colour]) => withDot(colour, name.toLowerCase())));
}
