// The run as the page shows it: the saved data, with the new corrections previewed. Applying them decodes the events
// again, which the page cannot do: here, events only follow their people.
const model = {};
const GOES_WITH_KICK = ["pass", "shot"];
const LAST_TOUCH_TYPES = ["out", "goal_line", "goal", "possession"], TOUCHED_WITHIN_S = 8; // their player touched the ball some time before
const RETELLING = ["join", "split", "delete_track", "replay", "ends"];
const SAME_PLACE = 2; // metres
const isFragmentId = (id) => id >= (facts.firstFragmentId ?? Infinity);
const trackWithId = (id) => model.tracks.find((track) => track.track_id === id && !track.isGone);

function rebuildModel(corrections) {
  periods.forEach((period, place) => (period.leftTeam = facts.periods[place].left_team));
  model.tracks = facts.tracks.map((track, place) => ({ ...track, place }));
  for (const name of ["who", "owners", "views"]) model[name] = saved[name].slice();
  const withId = new Map(model.tracks.map((track) => [track.track_id, track])), touched = new Map();
  model.events = facts.events.map((event, key) => {
    const end = indexOfFrame(event.frame), start = indexOfFrame(event.start_frame ?? event.frame), by = withId.get(event.track_id);
    if (event.type === "kick") touched.set(by, end);
    if (known(event.to_track_id)) touched.set(withId.get(event.to_track_id), end);
    const isLater = LAST_TOUCH_TYPES.includes(event.type) && start === end && event.time_s - times[touched.get(by)] <= TOUCHED_WITHIN_S;
    const touch = isLater ? touched.get(by) : ["save", "block"].includes(event.type) ? end : start; // those start with the opponent's kick
    const doubt = 1 - (event.confidence ?? (event.unsure ? 0.5 : 1)); // as it was found, so that a list in this order stands still
    return { ...event, key, start, end, touch, doubt, by, to: withId.get(event.to_track_id), assister: withId.get(event.assist), team: event.team ?? by?.team, savedTeam: by?.team };
  }).filter((event) => [0, BREAK].includes(saved.views[event.end]) || !known(event.x)); // a goal that only the score graphic showed may stand in any view
  model.isRetold = corrections.some((one) => RETELLING.includes(one.action) || (one.action === "set" && ("team" in one || "role" in one)));
  Object.assign(model, { misfits: new Map(), edits: [] });
  for (const correction of corrections) {
    attempt(correction, () => {
      const [track, , to] = [["track", "seen"], ["into", "into_seen"], ["to_track", "to_seen"]].map(([id, seen]) => foundTrack(correction[id], correction[seen]));
      if (!(correction.action in EDITS)) return PREVIEWS[correction.action](correction, track);
      const end = indexOfFrame(correction.new_frame ?? correction.frame);
      model.edits.push({ source: correction, correction: { ...correction }, by: track, to, end, touch: known(correction.start_frame) ? indexOfFrame(correction.start_frame) : end });
    });
  }
  model.events = model.events.filter(followPeople);
  for (const edit of model.edits) attempt(edit.source, () => EDITS[edit.correction.action](edit));
  const scored = model.events.filter((event) => event.type === "goal");
  // Tables from before the `goal` rows say it of the shot.
  model.goals = scored.length ? scored : model.events.filter((event) => event.type === "shot" && event.completed);
}

function attempt(correction, preview) {
  try {
    preview();
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    model.misfits.set(correction, error.message);
  }
}

// `seen` is where the track was when the correction was made. In another run of the video, the id may be someone else's.
function foundTrack(id, seen) {
  if (!known(id)) return;
  const track = trackWithId(id), there = seen && peopleAt(indexOfFrame(seen[0])).find((person) => person.track === track);
  if (!track) throw new Misfit(`there is no track ${id}`);
  if (there && Math.hypot(there.x - seen[1], there.y - seen[2]) > SAME_PLACE) throw new Misfit(`track ${id} is not at x ${seen[1]}, y ${seen[2]} in frame ${seen[0]}`);
  return track;
}

// The rest of a person is a person too, and the rest of a fragment a fragment.
function freeId(track, taken = []) {
  const used = [...model.tracks.map((other) => other.track_id), ...taken], after = (ids) => ids.reduce((highest, id) => Math.max(highest, id), 0) + 1;
  const nextPerson = after(used.filter((id) => !isFragmentId(id)));
  return track.kind === "fragment" || isFragmentId(nextPerson) ? after(used) : nextPerson;
}

// Gives what `track` did from frame `first` on to `heir`, or to no one.
function handOver(track, heir, first = 0) {
  const place = heir?.place ?? NO_ONE, sample = lastUpTo(sampled, first);
  const firstRow = sampled[sample] < first ? endOfSample(sample) : starts[sample];
  for (const [places, from] of [[model.who, firstRow], [model.owners, first]]) {
    for (let i = from; i < places.length; i++) if (places[i] === track.place) places[i] = place;
  }
  for (const event of [...model.events, ...model.edits]) {
    if (event.assister === track && event.start >= first) event.assister = heir;
    if (event.by === track && event.touch >= first) Object.assign(event, { by: heir, isChanged: true });
    if (event.to === track && event.end >= first) Object.assign(event, { to: heir, isChanged: true });
  }
  for (const changed of [track, heir ?? {}]) Object.assign(changed, { isEdited: true, isResized: true });
}

function nameFromSheet(track) {
  if (!track.isNamedByHand) track.name = facts.sheet.find(({ team, shirt }) => team === track.team && shirt === track.shirt)?.name;
}

const PREVIEWS = {
  set(correction, track) {
    for (const name of ["team", "role", "shirt", "name"]) if (name in correction) track[name] = correction[name];
    if (track.role === "referee") track.team = track.shirt = null;
    if (known(correction.shirt) || correction.name) track.kind = "track";
    track.isNamedByHand ||= "name" in correction;
    nameFromSheet(track);
    track.isEdited = true;
    for (const event of model.events) if (event.by === track || event.to === track) event.isChanged = true;
  },
  join(correction, track) {
    const heir = trackWithId(correction.into), lackedShirt = !known(heir.shirt);
    for (const name of heir.role === "referee" ? [] : ["team", "shirt"]) heir[name] ??= track[name];
    if (track.isNamedByHand && !heir.isNamedByHand) Object.assign(heir, { name: track.name, isNamedByHand: true });
    if (heir.isNamedByHand || (known(track.shirt) && lackedShirt)) heir.kind = "track";
    nameFromSheet(heir);
    for (const event of model.events) if (event.by === heir || event.to === heir) event.isChanged = true;
    handOver(track, heir);
    track.isGone = true;
  },
  split(correction, track) {
    const id = correction.new_track ?? freeId(track);
    if (trackWithId(id)) throw new Misfit(`there is already a track ${id}`);
    const heir = { track_id: id, place: model.tracks.length, kind: isFragmentId(id) ? "fragment" : "track", team: track.team, role: track.role };
    model.tracks.push(heir);
    handOver(track, heir, indexOfFrame(correction.frame));
  },
  delete_track(correction, track) {
    handOver(track, undefined);
    track.isGone = true;
  },
  ends({ period: number, left_team: leftTeam }) {
    const period = periods.find((one) => one.number === number);
    if (!period) throw new Misfit(`there is no period ${number}`);
    period.leftTeam = leftTeam;
  },
  swap_teams() {
    for (const holder of [...model.tracks, ...model.events, ...model.edits.map((edit) => edit.correction), ...periods]) {
      for (const name of ["team", "savedTeam", "leftTeam"]) if (name in holder) holder[name] = otherTeam(holder[name]);
    }
    model.tracks.forEach(nameFromSheet);
  },
  replay(correction) {
    if (!shotNumbers.includes(correction.shot)) throw new Misfit(`there is no shot ${correction.shot}`);
    const scene = sceneAt(cuts[shotNumbers.indexOf(correction.shot)]), { first, last } = scene;
    model.views.fill(REPLAY, first, last + 1);
    model.owners.fill(NO_ONE, first, last + 1);
    model.who.fill(NO_ONE, starts[lastUpTo(sampled, first)], endOfSample(lastUpTo(sampled, last)));
    model.events = model.events.filter((event) => !within(scene, event.start) && !within(scene, event.end));
  },
};

// Brings an event into line with its corrected people, and says whether it still stands.
function followPeople(event) {
  if (!event.isChanged) return true;
  for (const part of ["by", "to"]) if (event[part]?.role === "referee") event[part] = undefined;
  const { by, to, type } = event, kept = known(by?.team) && known(to?.team) ? by.team === to.team : null;
  const outlivesPlayer = type === "goal" || facts.restarts.includes(type);
  if (event.team == event.savedTeam && (known(by?.team) || !outlivesPlayer)) event.team = by?.team;
  if (type === "pass" && known(event.to_track_id)) setOutcome(event, known(kept) ? (kept ? "complete" : "lost") : null);
  if (type === "possession") return Boolean(by && to) && by !== to && !kept;
  return !(type === "pass" && by && by === to);
}

function ballAt(index) {
  const isPlay = !model.views[index], [x, y, z, speed, sigma] = Array.from(ballRows.subarray(5 * index, 5 * index + 5), (value) => (isPlay ? metres(value) : NaN));
  return { x, y, z, speed, sigma, mode: isPlay ? modes[index] : 0 };
}

// Those who are on the pitch but not in view, where positions.csv infers them.
function inferredAt(index, inView) {
  const sample = lastUpTo(inferred.frames, index), rowsOf = (at) => [inferred.starts[at], inferred.starts[at + 1] ?? inferred.who.length];
  const [first, end] = rowsOf(sample), next = inferred.who.subarray(...(sample + 1 < inferred.frames.length ? rowsOf(sample + 1) : [0, 0]));
  const share = (index - inferred.frames[sample]) / (inferred.frames[sample + 1] - inferred.frames[sample]);
  return [...inferred.who.subarray(first, end)].flatMap((place, i) => {
    const track = model.tracks[place], later = next.indexOf(place), along = (axis) => {
      const now = metres(inferred.where[2 * (first + i) + axis]);
      return later < 0 ? now : now + (metres(inferred.where[2 * (end + later) + axis]) - now) * share;
    };
    return track.isGone || track.role === "referee" || inView.some((person) => person.track === track) ? [] : { track, x: along(0), y: along(1) };
  });
}

function peopleAt(index) {
  const sample = lastUpTo(sampled, index), end = endOfSample(sample), people = [];
  const goesOn = sampled[sample + 1] <= sceneAt(index).last, next = model.who.subarray(end, goesOn ? endOfSample(sample + 1) : end);
  const share = goesOn ? (index - sampled[sample]) / (sampled[sample + 1] - sampled[sample]) : 0;
  for (let row = starts[sample]; row < end; row++) {
    if (model.who[row] === NO_ONE) continue;
    const found = next.indexOf(model.who[row]), now = placeInRow(row), later = found < 0 ? now : placeInRow(end + found);
    people.push({ track: model.tracks[model.who[row]], x: now.x + (later.x - now.x) * share, y: now.y + (later.y - now.y) * share });
  }
  return people;
}

// Calls `visit` with the index, the first row and the end of the rows of each sample of play.
function eachSample(stretch, visit) {
  for (let sample = lastUpTo(sampled, stretch.first); sampled[sample] <= stretch.last; sample++) {
    if (sampled[sample] >= stretch.first && !model.views[sampled[sample]]) visit(sampled[sample], starts[sample], endOfSample(sample));
  }
}

function pathOf(track, stretch = wholeRun) {
  const path = [];
  eachSample(stretch, (index, first, end) => {
    for (let row = first; row < end; row++) if (model.who[row] === track.place) path.push({ index, ...placeInRow(row) });
  });
  return path;
}
