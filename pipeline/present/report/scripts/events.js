// The list of events, its filters, and playing them one after another.
const EVENT_NAMES = {
  goal: "Goal", shot: "Shot", save: "Save", block: "Block", pass: "Pass", carry: "Carry", interception: "Interception", tackle: "Tackle",
  corner: "Corner", free_kick: "Free kick", penalty: "Penalty", throw_in: "Throw-in",
  goal_kick: "Goal kick", kick_off: "Kick-off", possession: "Turnover", out: "Out", goal_line: "Goal line", kick: "Kick", bounce: "Bounce",
  shoot_out: "Shoot-out kick",
};
const COMPLETED_WORDS = { shot: ["no goal"], goal_line: ["wide", "in the goal"] }; // for rows without an outcome
const AIRBORNE = 0.5, LEAD_IN_S = 2, FOLLOW_ON_S = 1;
const eventName = (event) => (event.cross ? "Cross" : EVENT_NAMES[event.type] ?? event.type);
// By value in the menu: its words, and the events that it lets through.
const KINDS = new Map([
  ["", ["All but bounces", (event) => event.type !== "bounce"]],
  ...Object.entries(EVENT_NAMES).map(([type, name]) => [type, [name, (event) => event.type === type]]),
  ["goal", ["Goal", (event) => model.goals.includes(event)]],
  ["restart", ["Any restart", (event) => facts.restarts.includes(event.type)]],
  ["cross", ["Cross", (event) => event.cross]],
  ["header", ["Header", (event) => event.header]],
  ["unsure", ["Unsure", (event) => event.unsure]],
  ["all", ["Everything", () => true]],
]);
const eventList = new RowList("events", eventRow, (event) => chooseEvent(event));
const listedChoice = () => eventList.items.find((event) => event.key === chosen.event?.key);
const isByDoubt = () => byId("event-order").value === "doubt";
// The user has vouched for it. The model's own confidence can round to 1 too.
const isSettled = ({ type, frame, confidence }) => confidence === 1 && allCorrections().some((one) => (one.new_type ?? one.type) === type && Math.abs((one.new_frame ?? one.frame) - frame) <= facts.fps / 2);
const reel = { isOn: false, until: 0 };

// In order of their starts. A kick that became a pass or a shot is part of that row.
function eventRows() {
  const played = new Set(model.events.filter((event) => GOES_WITH_KICK.includes(event.type)).map((event) => event.start_frame));
  const rank = ({ type }) => ({ pass: 1, shot: 1, kick: 1, save: 2, block: 2, goal: 2 })[type] ?? 0; // a save, block or goal starts with its shot
  return model.events.filter((event) => event.type !== "kick" || !played.has(event.frame)).sort((a, b) => a.start - b.start || rank(a) - rank(b));
}

const speedWords = ({ type, speed, speed_sigma: sigma }) => (type === "shot" && known(speed) && known(sigma) ? `${(speed * 3.6).toFixed(0)} ± ${kmh(sigma)}` : kmh(speed));

function eventRow(event) {
  const struck = GOES_WITH_KICK.includes(event.type) || event.type === "kick";
  const outcome = event.type in ENDINGS ? "" : OUTCOME_WORDS[outcomeOf(event)] ?? COMPLETED_WORDS[event.type]?.[event.completed];
  const details = [event.header && "header", struck && speedWords(event), event.peak_height > AIRBORNE && `${event.peak_height.toFixed(1)} m high`, outcome, event.assister && `assist ${nameOf(event.assister)}`];
  const certainty = isSettled(event) ? span("soft sure", "✓") : event.unsure || known(event.confidence) ? span(event.unsure ? "tag" : "soft sure", listed([event.unsure && "unsure", known(event.confidence) && percent(event.confidence)], " ")) : "";
  const isOwnGoal = event.type === "goal" && known(event.team) && known(event.by?.team) && event.team !== event.by.team;
  const first = event.by ? trackLabel(event.by) : known(event.team) ? teamLabel(event.team) : "";
  const remove = element("button", { className: "quiet", tabIndex: -1, title: "Delete this event", ariaLabel: "Delete this event", onclick: () => deleteEvent(event) }, "✕");
  const row = tableRow(
    span("", exactClock(times[event.start]), span("soft sure", minuteAt(event.end) ?? "")), span("", eventName(event), certainty),
    span("", first, ...(event.to ? [" → ", trackLabel(event.to)] : [])), listed([...details, isOwnGoal && `for ${teamName(event.team)}`], ", "), remove,
  );
  row.classList.toggle("goal", model.goals.includes(event));
  return row;
}

function showEvents() {
  const rows = eventRows().filter((event) => within(chosen.period, event.start)), [kind, team, player] = ["kind", "team", "player"].map((name) => byId(`event-${name}`));
  offer(team, [["", "Both teams"], ...teamOrder.map((one) => [one, teamName(one)])]);
  const inTeam = (one) => !team.value || one.team === Number(team.value);
  const involved = [...new Set(model.events.flatMap((event) => [event.by, event.to]))].filter((track) => track && inTeam(track)).sort(bySquadOrder);
  offer(player, [["", "All players"], ...involved.map((track) => [track.track_id, team.value ? nameOf(track) : nameWithTeam(track)])]);
  const byPlayer = (event) => !player.value || [event.by, event.to].some((track) => track?.track_id === Number(player.value));
  const theirs = rows.filter((event) => inTeam(event) && byPlayer(event)), counted = [...KINDS].map(([value, [words, admits]]) => [value, words, theirs.filter(admits).length]);
  offer(kind, counted.filter(([value, , count]) => count || ["", kind.value].includes(value)).map(([value, words, count]) => [value, `${words} (${count})`]));
  eventList.fill(theirs.filter(KINDS.get(kind.value)[1]).sort((a, b) => (isByDoubt() ? b.doubt - a.doubt : 0)));
  showEventForm();
  eventList.mark(listedChoice());
  byId("no-events").hidden = eventList.items.length > 0;
  showReel();
}

function showReel() {
  const count = eventList.items.length, place = eventList.items.findIndex((event) => event.key === chosen.event?.key);
  Object.assign(byId("play-all"), { textContent: reel.isOn ? `Stop (${place + 1} of ${count})` : `Play all ${count}`, disabled: !count });
}

function chooseEvent(event, inReel = false) {
  Object.assign(chosen, { event, flight: flightOf(event) });
  showEventForm();
  eventList.mark(listedChoice());
  if (!inReel) return seek(event.start);
  const { first = event.start, last = event.end } = chosen.flight ?? {}, leadIn = indexAt(times[first] - LEAD_IN_S);
  // An event that follows closely is reached by playing on.
  if (!reel.isOn || chosen.index < leadIn || chosen.index > last) moveTo(leadIn);
  Object.assign(reel, { isOn: true, until: indexAt(times[last] + FOLLOW_ON_S) });
  setPlaying(true);
  showReel();
}

// The neighbour of the chosen event if the playhead is still on it, or else the nearest event in that direction.
function neighbour(direction) {
  const { items } = eventList, place = items.findIndex((event) => event.key === chosen.event?.key);
  if (isByDoubt() || (place >= 0 && (reel.isOn || chosen.index === chosen.event.start))) return items[place + direction];
  return direction > 0 ? items.find((event) => event.start >= chosen.index) : items.findLast((event) => event.start < chosen.index);
}

function stepEvent(direction) {
  refresh("events");
  const event = neighbour(direction);
  if (event) chooseEvent(event, reel.isOn);
}

function stopReel() {
  if (!reel.isOn) return;
  reel.isOn = false;
  showReel();
}

function followReel() {
  if (!reel.isOn || chosen.index < reel.until) return;
  const next = neighbour(1);
  if (next) return chooseEvent(next, true);
  stopReel();
  setPlaying(false);
}

for (const name of ["kind", "team", "player"]) byId(`event-${name}`).onchange = () => (stopReel(), showEvents());
byId("event-order").onchange = () => {
  stopReel();
  showEvents();
  if (isByDoubt() && eventList.items.length) chooseEvent(eventList.items[0]);
};
byId("play-all").onclick = () => {
  if (!reel.isOn) return chooseEvent(eventList.items[0], true);
  stopReel();
  setPlaying(false);
};
