// Adding an event at the frame that is shown, and mending the chosen one. Each change is a correction at once.
const OUTCOME_WORDS = { complete: "completed", lost: "lost", goal: "goal", saved: "saved", blocked: "blocked", missed: "missed", disallowed: "disallowed" };
const outcomeOf = (event) => event.outcome ?? { pass: ["lost", "complete"], shot: [null, "goal"] }[event.type]?.[event.completed];
const typeOptions = Object.entries(EVENT_NAMES).filter(([type]) => facts.eventTypes.includes(type));
const HAS_RECEIVER = ["pass", "shot", "possession"];

const withSightings = (fields) => ({
  ...fields,
  seen: known(fields.track) ? sighting(trackWithId(fields.track)) : undefined,
  to_seen: known(fields.to_track) ? sighting(trackWithId(fields.to_track)) : undefined,
});

// Who last had the ball or, for a type that wins it or if no one had, who is nearest to it.
function likelyPlayer(type, index) {
  const ball = ballAt(index), away = ({ x, y }) => Math.hypot(x - ball.x, y - ball.y), scene = sceneAt(index);
  const near = peopleAt(index).filter((person) => person.track.role !== "referee" && known(away(person))).sort((a, b) => away(a) - away(b))[0]?.track;
  if (["save", "block", "tackle", "interception"].includes(type)) return near;
  const first = Math.max(indexAt(times[index] - LONGEST_FLIGHT_S), scene.first), isSoon = (shot) => shot.start <= index && times[index] - shot.time_s <= SAME_PLAY_S;
  const shot = type === "goal" && model.events.findLast((event) => event.type === "shot" && isSoon(event));
  return shot?.by ?? model.tracks[model.owners.subarray(first, index + 1).findLast((owner) => owner !== NO_ONE)] ?? near;
}

// A pass, shot or carry starts at the frame that is shown, and lasts until someone else has the ball.
function likelyEnd(index, by) {
  const limit = Math.min(indexAt(times[index] + LONGEST_FLIGHT_S), sceneAt(index).last);
  let end = index;
  while (end < limit && model.owners[end + 1] === by?.place) end++;
  const to = end < limit ? model.tracks[model.owners[end + 1]] : undefined;
  return { end: to ? end + 1 : Math.min(end, indexAt(times[index] + LOOSE_FLIGHT_S)), to };
}

function addEvent() {
  setPlaying(false);
  const type = byId("add-type").value, index = nearestIndex(chosen.index, PLAY_WITHIN_S, (i) => !model.views[i]) ?? chosen.index, by = likelyPlayer(type, index);
  const lasts = LASTING.includes(type) && !(type in ENDINGS), { end = index, to } = lasts ? likelyEnd(index, by) : {};
  const fields = { track: by?.track_id, to_track: type === "pass" ? to?.track_id : undefined, start_frame: lasts ? frames[index] : undefined };
  if (!correct({ action: "add_event", type, frame: frames[end], ...withSightings(fields) })) return;
  chosen.event = eventAt(type, frames[end]);
  if (!eventList.items.includes(chosen.event)) for (const name of ["kind", "team", "player"]) byId(`event-${name}`).value = "";
  showRun();
}

function mendEvent(fields) {
  const { type, frame } = chosen.event;
  correct({ action: "set_event", type, frame, ...withSightings(fields) });
}

// Does `act` to the event that the keys stand on, and goes on to the next of the list.
function settleEvent(act) {
  const event = eventList.focused() ?? listedChoice(), { items } = eventList;
  if (!event) return;
  const following = items.slice(items.indexOf(event) + 1).map(({ key }) => key);
  act(event);
  const next = following.map((key) => eventList.items.find((other) => other.key === key)).find(Boolean);
  if (next) chooseEvent(next);
}
const deleteEvent = ({ type, frame }) => correct({ action: "delete_event", type, frame });
const confirmEvent = (event) => isSettled(event) || correct({ action: "confirm_event", type: event.type, frame: event.frame });

function nextOutcome() {
  const choices = facts.outcomes[listedChoice()?.type];
  if (choices) mendEvent({ outcome: choices[(choices.indexOf(outcomeOf(chosen.event)) + 1) % choices.length] });
}

function showEventForm() {
  const { event } = chosen;
  byId("event-form").hidden = !event;
  if (!event || chosen.tab !== "events") return;
  const inView = new Set([event.by, event.to, ...[event.start, event.end].flatMap(peopleAt).map(({ track }) => track)]);
  const players = model.tracks.filter((track) => !track.isGone && track.role !== "referee" && (track.kind !== "fragment" || inView.has(track))).sort(bySquadOrder);
  const people = [["", "Unknown"], ...players.map((track) => [track.track_id, nameWithTeam(track)])], outcomes = facts.outcomes[event.type];
  for (const [name, options, value] of [
    ["type", typeOptions, event.type], ["track", people, event.by?.track_id],
    ["to_track", HAS_RECEIVER.includes(event.type) && people, event.to?.track_id],
    ["team", [["", "Unknown"], ...teamOrder.map((team) => [team, teamName(team)])], event.team],
    ["outcome", outcomes && [["", "Unknown"], ...outcomes.map((outcome) => [outcome, OUTCOME_WORDS[outcome]])], outcomeOf(event)],
  ]) {
    const select = byId(`mend-${name}`);
    select.parentNode.hidden = !options;
    offer(select, options || []);
    select.value = value ?? "";
  }
  byId("mend-to_track").previousSibling.textContent = event.type === "shot" ? "Stopped by" : "Receiver";
  byId("mend-team").previousSibling.textContent = event.type === "goal" ? "Counts for" : "Team";
  byId("mend-start").hidden = !LASTING.includes(event.type) || event.type in ENDINGS;
  byId("mend-end").textContent = byId("mend-start").hidden ? "Move here" : "Ends here";
  byId("confirm").disabled = isSettled(event);
}

offer(byId("add-type"), typeOptions);
byId("add-event").onclick = addEvent;
byId("mend-type").onchange = ({ target }) => mendEvent({ new_type: target.value });
byId("mend-outcome").onchange = ({ target }) => mendEvent({ outcome: target.value || null });
for (const name of ["track", "to_track", "team"]) byId(`mend-${name}`).onchange = ({ target }) => mendEvent({ [name]: target.value ? Number(target.value) : null });
// One end may be moved past the other, which then comes along.
byId("mend-start").onclick = () => mendEvent({ start_frame: frames[chosen.index], new_frame: chosen.index > chosen.event.end ? frames[chosen.index] : undefined });
byId("mend-end").onclick = () => mendEvent({ new_frame: frames[chosen.index] });
byId("confirm").onclick = () => settleEvent(confirmEvent);
