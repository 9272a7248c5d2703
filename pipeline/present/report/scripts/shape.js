// Each team's height, length and width over time.
const FEWEST_IN_SHAPE = 5, SHAPE_POINTS = 45, SHAPE_GUTTER = 36;
const SHAPES = [["height", "Distance from own goal"], ["length", "Length"], ["width", "Width"]];

// By team and measure: the sum and the count in each of SHAPE_POINTS steps of time, or fewer in a short run.
function shapesIn(stretch) {
  const start = times[stretch.first], step = Math.max((times[stretch.last] - start + 1e-3) / SHAPE_POINTS, LONGEST_STEP_S);
  const steps = Math.floor((times[stretch.last] - start) / step) + 1, bins = () => Array.from({ length: steps }, () => ({ total: 0, count: 0 }));
  const teams = [0, 1].map(() => Object.fromEntries(SHAPES.map(([name]) => [name, bins()])));
  const outfieldTeam = model.tracks.map((track) => (track.role === "goalkeeper" ? null : track.team));
  eachSample(stretch, (index, first, end) => {
    teams.forEach((measures, team) => {
      let count = 0, total = 0, left = Infinity, right = -Infinity, near = Infinity, far = -Infinity;
      for (let row = first; row < end; row++) {
        if (outfieldTeam[model.who[row]] !== team) continue;
        const x = metres(where[3 * row]), y = metres(where[3 * row + 1]);
        count++, (total += x), (left = Math.min(left, x)), (right = Math.max(right, x)), (near = Math.min(near, y)), (far = Math.max(far, y));
      }
      if (count < FEWEST_IN_SHAPE) return;
      const at = Math.floor((times[index] - start) / step), add = (bin, value) => known(value) && ((bin.total += value), bin.count++);
      add(measures.height[at], endsAreKnown() ? halfLength + (facing(team, index) * total) / count : NaN);
      add(measures.length[at], right - left);
      add(measures.width[at], far - near);
    });
  });
  return { start, step, end: start + steps * step, teams };
}

function drawShape(canvas, { start, step, end }, series) {
  const { context, width, height } = surface(canvas), values = series.flat().filter(known);
  const low = Math.floor(Math.min(...values) / 10) * 10, high = Math.max(Math.ceil(Math.max(...values) / 10) * 10, low + 10);
  const xOf = (time) => SHAPE_GUTTER + ((time - start) / (end - start)) * (width - SHAPE_GUTTER);
  const yOf = (value) => 7 + ((high - value) / (high - low)) * (height - 26);
  for (const level of [low, (low + high) / 2, high]) {
    strokeLine(context, [[SHAPE_GUTTER, yOf(level)], [width, yOf(level)]], RULE);
    write(context, `${level} m`, [SHAPE_GUTTER - 4, yOf(level)], SOFT, "right");
  }
  for (const time of timeTicks(start, end, width - SHAPE_GUTTER)) write(context, clock(time), [xOf(time), height - 6], SOFT, "center");
  for (const { first } of periods.filter((period) => times[period.first] > start && period !== periods[0])) {
    strokeLine(context, [low, high].map((level) => [xOf(times[first]), yOf(level)]), SOFT);
  }
  series.forEach((line, team) => strokeLine(context, line.map((value, i) => [xOf(start + (i + 0.5) * step), yOf(value)]), teamColour(team), 1.8));
  canvas.onclick = ({ offsetX }) => seek(indexAt(start + ((offsetX - SHAPE_GUTTER) / (width - SHAPE_GUTTER)) * (end - start)));
}

function showShape() {
  const shapes = shapesIn(chosen.period), overall = (bins) => sum(bins.map((bin) => bin.total)) / sum(bins.map((bin) => bin.count));
  byId("shape").replaceChildren();
  for (const [name, words] of SHAPES) {
    const means = shapes.teams.map((measures) => overall(measures[name])), canvas = element("canvas", { role: "img", ariaLabel: `${words} over time` });
    if (!means.some(known)) continue;
    const keys = teamOrder.filter((team) => known(means[team])).map((team) => withDot(teamColour(team), `${means[team].toFixed(0)} m`));
    byId("shape").append(element("figure", {}, element("figcaption", {}, words, span("legend", "mean", ...keys)), canvas));
    drawShape(canvas, shapes, shapes.teams.map((measures) => measures[name].map((bin) => bin.total / bin.count)));
  }
  if (!byId("shape").children.length) byId("shape").append(emptyNote("Too few players of a team were in view at once."));
}
