// Setting who a person is, joining, splitting and deleting.
const APART = 2, MOST_SAMPLES_APART = 2; // metres; two tracks that are further apart for longer are two people
const IDENTITY = ["team", "role", "shirt", "name"];
const filled = { trackId: null, values: {} }; // whose the form is, and what it held before any typing
const tidyName = (text) => text.trim().replace(/\s+/g, " ") || null;

// The tracks that are never seen elsewhere while this one is, its team's first.
function joinable(track) {
  const apart = new Int32Array(model.tracks.length);
  eachSample(wholeRun, (index, first, end) => {
    let own = first;
    while (own < end && model.who[own] !== track.place) own++;
    for (let row = first; own < end && row < end; row++) {
      if (Math.hypot(where[3 * row] - where[3 * own], where[3 * row + 1] - where[3 * own + 1]) > 100 * APART) apart[model.who[row]]++;
    }
  });
  const others = model.tracks.filter((other) => other !== track && !other.isGone && apart[other.place] <= MOST_SAMPLES_APART);
  return others.sort((a, b) => (b.team === track.team) - (a.team === track.team) || bySquadOrder(a, b));
}

function fillForms(track) {
  const others = joinable(track);
  offer(byId("set-team"), [...teamOrder.map((team) => [team, teamName(team)]), ["", "None"]]);
  for (const name of IDENTITY) {
    const field = byId(`set-${name}`), isTyped = filled.trackId === track.track_id && field.value !== filled.values[name];
    filled.values[name] = String(track[name] ?? "");
    if (!isTyped) field.value = filled.values[name];
  }
  filled.trackId = track.track_id;
  offer(byId("join-into"), [["", others.length ? "Choose…" : "All others are in view with them"], ...others.map((other) => [other.track_id, nameWithTeam(other)])]);
  byId("join-into").value = "";
  byId("join").disabled = byId("join-into").disabled = !others.length;
}

// An official has no team and no number, so these fields follow each other.
byId("set-role").onchange = () => byId("set-role").value === "referee" && (byId("set-team").value = byId("set-shirt").value = "");
byId("set-team").onchange = byId("set-shirt").oninput = ({ target }) => target.value && byId("set-role").value === "referee" && (byId("set-role").value = "player");

// Makes a correction of what was typed, before anything takes the form away. Says whether there was any.
function keepTyped() {
  const track = trackWithId(filled.trackId), field = (name) => byId(`set-${name}`);
  const typed = track ? IDENTITY.filter((name) => field(name).value !== filled.values[name] && field(name).validity.valid) : [];
  const values = typed.map((name) => [name, ["role", "name"].includes(name) ? tidyName(field(name).value) : field(name).value ? Number(field(name).value) : null]);
  const changed = values.filter(([name, value]) => value !== (track[name] ?? null));
  if (!changed.length) return false;
  filled.trackId = null;
  correct({ action: "set", track: track.track_id, ...Object.fromEntries(changed), seen: sighting(track) });
  const { team, shirt } = trackWithId(track.track_id);
  const twin = known(shirt) && model.tracks.find((other) => !other.isGone && other.track_id !== track.track_id && other.shirt === shirt && other.team === team);
  if (twin) tell(`id ${twin.track_id} has number ${twin.shirt} too. If they are one person, join them.`);
  return true;
}

byId("identity").onsubmit = (event) => {
  event.preventDefault();
  if (!keepTyped()) tell("Nothing was changed.");
};

byId("joining").onsubmit = (event) => {
  event.preventDefault();
  const pair = [trackWithId(chosen.trackId), trackWithId(Number(byId("join-into").value))];
  const [track, heir] = pair[0].kind !== "fragment" && pair[1].kind === "fragment" ? pair.toReversed() : pair; // a person keeps their id
  keepTyped();
  chosen.trackId = heir.track_id;
  correct({ action: "join", track: track.track_id, into: heir.track_id, seen: sighting(track), into_seen: sighting(heir) });
};

byId("split").onclick = () => {
  const track = trackWithId(chosen.trackId), seen = sighting(track, { first: 0, last: chosen.index - 1 });
  if (!seen || !sighting(track, { first: chosen.index, last: lastIndex })) return tell(`Go to the frame from which ${nameOf(track)} is someone else: they must be seen before and after it.`);
  keepTyped();
  chosen.trackId = freeId(track, allCorrections().flatMap((other) => [other.track ?? 0, other.new_track ?? 0]));
  correct({ action: "split", track: track.track_id, frame: frames[chosen.index], new_track: chosen.trackId, seen });
};

byId("delete-track").onclick = () => correct({ action: "delete_track", track: chosen.trackId, seen: sighting(trackWithId(chosen.trackId)) });
