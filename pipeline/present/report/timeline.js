// Ball height, mode, possession and missing camera over time. The picture is kept until its window moves.
const GUTTER = 78, timeline = { start: NaN, end: NaN, width: 0, picture: null };
byId("timeline").getContext("2d", { willReadFrequently: true });
const timelineX = (time) => GUTTER + ((time - timeline.start) / (timeline.end - timeline.start)) * (timeline.width - GUTTER);
const timelineTime = (x) => timeline.start + ((x - GUTTER) / (timeline.width - GUTTER)) * (timeline.end - timeline.start);

function paintTimeline(canvas) {
  const { context, width } = surface(canvas), floor = 74, columns = [];
  for (let x = GUTTER; x < width; x++) {
    const first = indexAt(timelineTime(x)), last = indexAt(timelineTime(x + 1));
    let peak = 0, blind = false;
    for (let i = first; i <= last; i++) {
      peak = Math.max(peak, ballRows[7 * i + 2] / 100);
      blind ||= !ballRows[7 * i + 5];
    }
    columns.push({ x, peak, blind, ball: ballAt(first) });
  }
  const top = Math.max(2, Math.ceil(Math.max(...columns.map((column) => column.peak))));
  for (const { x, peak, blind, ball } of columns) {
    const height = (peak / top) * (floor - 6);
    const bands = [[floor - height, height, ACCENT], [80, 14, MODES[ball.mode][1]], [98, 14, TEAM_COLOURS[ball.team] ?? "#0000"], [116, 14, blind ? SOFT : "#0000"]];
    for (const [y, thickness, colour] of bands) {
      context.fillStyle = colour;
      context.fillRect(x, y, 1, thickness);
    }
  }
  context.fillStyle = SOFT;
  for (const [text, y] of [[`${top} m`, 14], ["Ball height", 46], ["Mode", 91], ["Possession", 109], ["No camera", 127]]) context.fillText(text, 0, y);
  const step = [1, 2, 5, 10, 30, 60, 300, 600, 1800].find((s) => timelineX(timeline.start + s) - GUTTER > 70) ?? 3600;
  for (let time = Math.ceil(timeline.start / step) * step; timelineX(time) < width - 30; time += step) {
    context.fillText(clock(time).slice(0, -2), timelineX(time), 146);
  }
  timeline.picture = context.getImageData(0, 0, canvas.width, canvas.height);
}

function drawTimeline(index) {
  const canvas = byId("timeline"), whole = times[lastIndex] - times[0] + 1 / facts.fps;
  const span = Math.min(Number(byId("span").value) || whole, whole);
  const start = times[0] + Math.floor((times[index] - times[0]) / span) * span;
  if (!canvas.clientWidth) return;
  if (start !== timeline.start || start + span !== timeline.end || canvas.clientWidth !== timeline.width) {
    Object.assign(timeline, { start, end: start + span, width: canvas.clientWidth });
    paintTimeline(canvas);
  }
  const context = canvas.getContext("2d"), x = timelineX(times[index]);
  context.putImageData(timeline.picture, 0, 0);
  strokeLine(context, [[x, 2], [x, 132]], "#fff", 1.5);
}
