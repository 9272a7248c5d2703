// Previews the edits of events, in the steps of match/corrections/edits.py. A step that does not fit throws a Misfit.
class Misfit extends Error {}
const ENDINGS = { goal: "goal", save: "saved", block: "blocked" }; // the rows that end a shot, and its outcome then
const LASTING = [...GOES_WITH_KICK, ...Object.keys(ENDINGS), "carry"], TURNOVERS = ["possession", "interception"];
const SAME_PLAY_S = 3, BALL_WITHIN_S = 0.5, PLAY_WITHIN_S = 10;

const eventAt = (type, frame) => model.events.find((event) => event.type === type && event.frame === frame);
const removeEvents = (...gone) => (model.events = model.events.filter((event) => !gone.includes(event)));
const endingsOf = (shot, but) => model.events.filter((event) => event.type in ENDINGS && event !== but && shotOf(event) === shot);
const confirmed = (event) => Object.assign(event, { unsure: 0, confidence: 1 });
const setOutcome = (event, outcome) => Object.assign(event, { outcome, completed: outcome ? Number(["complete", "goal"].includes(outcome)) : null });
const twinOf = ({ type, time_s }, but) => model.events.find((other) => other !== but && other.type === type && Math.abs(other.time_s - time_s) <= SAME_PLAY_S * (type === "goal"));
const otherTeam = (team) => (team === 0 || team === 1 ? 1 - team : team);

// The nearest frame within `seconds` of `index` that `suits`.
function nearestIndex(index, seconds, suits) {
  const isNear = (i) => Math.abs(times[i] - times[index]) <= seconds;
  for (let away = 0; isNear(index - away) || isNear(index + away); away++) {
    const found = [index - away, index + away].find((i) => isNear(i) && suits(i));
    if (known(found)) return found;
  }
}

function inPlay(frame) {
  const index = nearestIndex(indexOfFrame(frame), PLAY_WITHIN_S, (i) => !model.views[i]);
  if (frames[indexOfFrame(frame)] !== frame) throw new Misfit(`there is no frame ${frame}`);
  if (!known(index)) throw new Misfit(`there is no live play within ${PLAY_WITHIN_S} s of frame ${frame}`);
  return index;
}

// The ball's place or, where that is unknown, that of the player who is at it.
function placeAt(index, track) {
  const placed = nearestIndex(index, BALL_WITHIN_S, (i) => known(ballAt(i).x));
  const { x, y } = known(placed) ? ballAt(placed) : peopleAt(index).find((person) => person.track === track) ?? {};
  return { x, y };
}

function startAt(event, index) {
  const { x, y } = index === event.start && known(event.start_x) ? { x: event.start_x, y: event.start_y } : known(index) ? placeAt(index, event.by) : {};
  return Object.assign(event, { start: index ?? event.end, start_frame: frames[index], start_x: x, start_y: y });
}

const newEvent = (type, end, fields) => confirmed({ ...fields, key: `${type} ${end}`, doubt: 0, type, end, frame: frames[end], time_s: times[end] });

function shotOf(ending) {
  const shots = model.events.filter((event) => event.type === "shot");
  if (known(ending.start_frame)) return shots.find((shot) => shot.start_frame === ending.start_frame);
  return shots.filter((shot) => Math.abs(shot.time_s - ending.time_s) <= SAME_PLAY_S && shot.start <= ending.end).sort((a, b) => b.start - a.start)[0];
}

function kickedAt(event) {
  const kicks = model.events.filter((one) => one.type === "kick" && one.end <= event.end && event.time_s - one.time_s <= LONGEST_FLIGHT_S);
  const kick = kicks.sort((a, b) => b.end - a.end)[0];
  return kick && (kick.by === event.by || !kick.by || !event.by) ? kick.end : event.end;
}

function giveKick({ start, start_frame: frame, by, team }) {
  if (!known(frame)) return;
  if (!eventAt("kick", frame)) model.events.push(newEvent("kick", start, { start, ...placeAt(start, by) }));
  Object.assign(eventAt("kick", frame), { by, team });
}

function markGoalLine(event, isIn) {
  for (const other of model.events) {
    if (other.type === "goal_line" && Math.abs(other.time_s - event.time_s) <= SAME_PLAY_S) other.completed = isIn ? 1 : other.completed && 0;
  }
}

function deleteRow(event, keepsKick = false) {
  const shot = event.type in ENDINGS && shotOf(event);
  if (shot && (event.type === "goal" || !shot.completed)) Object.assign(shot, { outcome: null, completed: 0, assister: null });
  removeEvents(event, GOES_WITH_KICK.includes(event.type) && !keepsKick && eventAt("kick", event.start_frame));
  if (event.type === "goal") markGoalLine(event, false);
}

// `edit` has the correction, and its `by` and `to` as later joins and splits left them.
function described(event, old, { correction: given, by, to }) {
  if ("track" in given) event.by = by;
  if ("to_track" in given) event.to = to;
  if ("team" in given || known(given.track)) event.team = "team" in given ? given.team : event.by?.team;
  if (event.frame !== old?.frame) {
    const end = inPlay(event.frame);
    Object.assign(event, { end, frame: frames[end], time_s: times[end] }, placeAt(end, event.type === "pass" ? event.to : event.by));
  }
  const twin = twinOf(event, old);
  if (twin) throw new Misfit(`there is already a ${event.type} in frame ${twin.frame}`);
  let start = known(given.start_frame) ? inPlay(given.start_frame) : !("start_frame" in given) && known(event.start_frame) && event.start <= event.end ? event.start : undefined;
  if (start > event.end) throw new Misfit(`it would start in frame ${frames[start]}, after its end in frame ${event.frame}`);
  if (GOES_WITH_KICK.includes(event.type)) start ??= kickedAt(event);
  return confirmed(startAt(event, LASTING.includes(event.type) ? start : undefined));
}

function putEvent(event, given) {
  model.events.push(event);
  if (event.type in ENDINGS) endShot(event);
  if (!GOES_WITH_KICK.includes(event.type)) return;
  giveKick(event);
  for (const other of model.events.filter((one) => one !== event && GOES_WITH_KICK.includes(one.type) && one.start_frame === event.start_frame)) {
    removeEvents(other, ...(event.type === "pass" ? endingsOf(other) : []));
  }
  const isOpen = !known(event.completed) || ["track", "to_track", "team"].some((name) => name in given);
  if ("outcome" in given) setOutcome(event, given.outcome);
  else if (event.type === "pass" && isOpen && known(event.team) && known(event.to?.team)) setOutcome(event, event.team === event.to.team ? "complete" : "lost");
  if (event.type === "shot") followShot(event, given);
  else if (event.completed) removeEvents(...TURNOVERS.map((type) => eventAt(type, event.frame)));
}

function endShot(ending) {
  const isGoal = ending.type === "goal";
  let shot = shotOf(ending);
  if (isGoal && shot && !known(ending.start_frame) && shot.by !== ending.by && endingsOf(shot, ending).length) shot = null; // a rebound
  if (!shot && isGoal) {
    shot = newEvent("shot", ending.end, { ...ending, team: ending.by?.team ?? ending.team, to: undefined });
    startAt(shot, known(shot.start_frame) ? shot.start : kickedAt(shot));
    removeEvents(...model.events.filter((event) => event.type === "pass" && event.start_frame === shot.start_frame));
    model.events.push(shot);
  }
  if (!shot) return;
  removeEvents(...endingsOf(shot, ending));
  startAt(ending, shot.start);
  setOutcome(shot, ENDINGS[ending.type]).to = isGoal ? undefined : ending.by;
  if (isGoal && !ending.by) Object.assign(ending, { by: shot.by, team: ending.team ?? shot.team });
  else if (isGoal && (ending.by.team ?? ending.team) === ending.team) Object.assign(shot, { by: ending.by, team: ending.team });
  giveKick(shot);
  markGoalLine(ending, isGoal);
}

function followShot(shot, given) {
  if ("outcome" in given) {
    const wanted = Object.keys(ENDINGS).find((type) => ENDINGS[type] === given.outcome), who = wanted === "goal" ? { by: shot.by, team: shot.team } : { by: shot.to, team: otherTeam(shot.team) };
    removeEvents(...endingsOf(shot).filter((ending) => ending.type !== wanted));
    markGoalLine(shot, wanted === "goal");
    if (wanted && !endingsOf(shot).length) model.events.push(startAt(newEvent(wanted, shot.end, { x: shot.x, y: shot.y, ...who }), shot.start));
  }
  for (const ending of endingsOf(shot)) {
    if (ending.type === "goal" && ("track" in given || "team" in given)) Object.assign(ending, { by: shot.by, team: shot.team });
    else if (ending.type !== "goal" && known(given.to_track)) Object.assign(ending, { by: shot.to, team: shot.to?.team ?? ending.team });
  }
}

function foundEvent({ type, frame }) {
  if (!eventAt(type, frame)) throw new Misfit(`there is no ${type} in frame ${frame}`);
  return eventAt(type, frame);
}

const EDITS = {
  add_event(edit) {
    const { type, frame } = edit.correction, event = { ...newEvent(type, indexOfFrame(frame)), frame }, twin = twinOf(event);
    if (twin) EDITS.set_event({ ...edit, correction: { ...edit.correction, frame: twin.frame, new_frame: frame } });
    else putEvent(described(event, null, edit), edit.correction);
  },
  set_event(edit) {
    const old = foundEvent(edit.correction), event = { ...old, type: edit.correction.new_type ?? old.type, frame: edit.correction.new_frame ?? old.frame };
    if (event.type !== old.type) Object.assign(setOutcome(event, null), { cross: null, to: GOES_WITH_KICK.includes(event.type) ? event.to : undefined });
    if (old.type in ENDINGS && shotOf(old)) startAt(event, shotOf(old).start);
    described(event, old, edit);
    const endings = old.type === "shot" ? endingsOf(old) : [];
    deleteRow(old, event.start_frame === old.start_frame);
    for (const ending of endings) event.type === "shot" ? startAt(ending, event.start) : deleteRow(ending);
    putEvent(event, edit.correction);
  },
  confirm_event: ({ correction }) => confirmed(foundEvent(correction)),
  delete_event({ correction }) {
    const wasThere = facts.events.some(({ type, frame }) => type === correction.type && frame === correction.frame);
    if (!wasThere || eventAt(correction.type, correction.frame)) deleteRow(foundEvent(correction));
  },
};
