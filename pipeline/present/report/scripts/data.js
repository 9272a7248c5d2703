// The run's data, as packing.py packs it. An `index` is a frame's place in these arrays; what is unknown is NaN or absent.
const byId = (id) => document.getElementById(id);
const facts = JSON.parse(byId("facts").textContent);

function unpack(name, Type) {
  const packed = byId(`packed-${name}`).textContent;
  if (Uint8Array.fromBase64) return new Type(Uint8Array.fromBase64(packed).buffer);
  const text = atob(packed), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}
const times = unpack("times", Float64Array), frames = unpack("frames", Int32Array), ballRows = unpack("ball", Int16Array);
const modes = unpack("modes", Uint8Array), blind = unpack("blind", Uint8Array), stopped = unpack("stopped", Uint8Array);
const cuts = unpack("cuts", Int32Array), shotNumbers = unpack("shots", Int32Array);
const sampled = unpack("sampled", Int32Array), starts = unpack("starts", Int32Array), where = unpack("where", Int16Array);
const inferred = { frames: unpack("inferred_at", Int32Array), starts: unpack("inferred_starts", Int32Array), who: unpack("inferred_who", Int32Array), where: unpack("inferred_where", Int16Array) };
// model.js keeps corrected copies of these.
const saved = { views: unpack("views", Uint8Array), owners: unpack("owners", Int32Array), who: unpack("who", Int32Array) };

const lastIndex = times.length - 1, halfLength = facts.pitch.length / 2, halfWidth = facts.pitch.width / 2;
const NO_ONE = -1, WITH_PLAYER = 2, REPLAY = 1, BREAK = 4;
const LONGEST_STEP_S = 0.5; // between frames or samples; more is a gap
const teamOrder = [facts.home, 1 - facts.home];

const metres = (value) => (value === -32768 ? NaN : value / 100);
const known = (value) => value != null && !Number.isNaN(value);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / values.length;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// The place of the last of the increasing `values` that is at most `limit`, or else 0.
function lastUpTo(values, limit) {
  let low = 0, high = values.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= limit) low = middle; else high = middle - 1;
  }
  return low;
}
const indexAt = (time) => lastUpTo(times, time + 1e-4);
const indexOfFrame = (frame) => lastUpTo(frames, frame);
const endOfSample = (sample) => starts[sample + 1] ?? saved.who.length;
const placeInRow = (row) => ({ x: metres(where[3 * row]), y: metres(where[3 * row + 1]), speed: metres(where[3 * row + 2]) });

// The match minute by the score graphic's clock, such as 45+2′, or nothing.
const minuteStarts = facts.minutes.map(([frame]) => frame);
const minuteAt = (index) => ((minute) => minute && `${minute}′`)(facts.minutes[lastUpTo(minuteStarts, frames[index])]?.[1]);

// The frames between two cuts.
function sceneAt(index) {
  const at = lastUpTo(cuts, index);
  return { number: shotNumbers[at], first: cuts[at], last: (cuts[at + 1] ?? times.length) - 1 };
}

const PERIOD_NAMES = { 1: "1st half", 2: "2nd half", 3: "Extra time 1", 4: "Extra time 2" };
const wholeRun = { name: "Whole match", first: 0, last: lastIndex };
const periods = facts.periods.map((period) => ({
  number: period.number, name: PERIOD_NAMES[period.number], first: indexOfFrame(period.first_frame), last: indexOfFrame(period.last_frame), leftTeam: period.left_team,
}));
const endsAreKnown = () => periods.some((period) => known(period.leftTeam));
const within = (stretch, index) => stretch.first <= index && index <= stretch.last;

// What to multiply x and y by for `team` to attack to the right. Without a team or known ends, places stay as filmed.
function facing(team, index) {
  if (!endsAreKnown() || !known(team)) return 1;
  const { leftTeam } = periods.findLast((period) => period.first <= index) ?? periods[0];
  return known(leftTeam) ? (leftTeam === team ? 1 : -1) : NaN;
}

// What the user has chosen to look at.
const chosen = { index: 0, trackId: null, event: null, flight: null, period: wholeRun, tab: "match" };
