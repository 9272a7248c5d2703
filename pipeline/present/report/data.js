// The run's data, as page.py packs it, and small shared helpers.
const byId = (id) => document.getElementById(id);
const facts = JSON.parse(byId("facts").textContent);

function unpack(name, Type) {
  const text = atob(byId(`packed-${name}`).textContent), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}
const times = unpack("times", Float64Array), frames = unpack("frames", Int32Array), ballRows = unpack("ball", Int16Array);
const sampled = unpack("sampled", Int32Array), who = unpack("who", Int32Array), where = unpack("where", Int16Array);
const lastIndex = times.length - 1, sampleCount = sampled.length / 2;
const TEAM_COLOURS = ["#3d93f5", "#ff785f"], ACCENT = "#ffe680", SOFT = "#98a7b3";
const MODES = [["unknown", "#0000"], ["free", "#ffe680"], ["with a player", "#5fd0a0"], ["kicked, unseen", "#b79cf0"], ["out", "#e0566b"]];

const metres = (value) => (value === -32768 ? NaN : value / 100);
const kmh = (speed) => (speed === null || Number.isNaN(speed) ? "" : `${(speed * 3.6).toFixed(0)} km/h`);
const clock = (s) => `${Math.floor(s / 60)}:${(Math.floor((s % 60) * 10) / 10).toFixed(1).padStart(4, "0")}`;
const colourOf = (track) => (track.role === "referee" ? "#f5e146" : TEAM_COLOURS[track.team] ?? "#cdcdcd");

function ballAt(index) {
  const [x, y, z, speed, mode, camera, team] = ballRows.subarray(7 * index, 7 * index + 7);
  return { x: metres(x), y: metres(y), z: metres(z), speed: metres(speed), mode, camera, team };
}

// The last of `count` increasing values that is at most `limit`.
function lastUpTo(count, valueAt, limit) {
  let low = 0, high = count - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (valueAt(middle) <= limit) low = middle; else high = middle - 1;
  }
  return low;
}
const indexAt = (time) => lastUpTo(times.length, (i) => times[i], time + 1e-4);
const sampleRows = (s) => [sampled[2 * s + 1], s + 1 < sampleCount ? sampled[2 * s + 3] : who.length];

function peopleAt(index) {
  const s = lastUpTo(sampleCount, (i) => sampled[2 * i], index), [first, end] = sampleRows(s), people = [];
  const next = s + 1 < sampleCount ? who.subarray(...sampleRows(s + 1)) : [];
  const share = (index - sampled[2 * s]) / (sampled[2 * s + 2] - sampled[2 * s]) || 0;
  for (let row = first; row < end; row++) {
    const found = next.indexOf(who[row]), later = found < 0 ? row : end + found;
    const [x, y] = [0, 1].map((axis) => metres(where[3 * row + axis]) * (1 - share) + metres(where[3 * later + axis]) * share);
    people.push({ track: facts.tracks[who[row]], x, y });
  }
  return people;
}

function pathOf(trackIndex) {
  const path = [];
  for (let s = 0; s < sampleCount; s++) {
    const [first, end] = sampleRows(s);
    for (let row = first; row < end; row++) {
      if (who[row] !== trackIndex) continue;
      const [x, y, speed] = Array.from(where.subarray(3 * row, 3 * row + 3), metres);
      path.push({ time: times[sampled[2 * s]], x, y, speed });
    }
  }
  return path;
}

// A cleared context that draws in CSS pixels.
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight, context = canvas.getContext("2d");
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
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
    const known = Number.isFinite(x + y);
    if (known) down ? context.lineTo(x, y) : context.moveTo(x, y);
    down = known;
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
