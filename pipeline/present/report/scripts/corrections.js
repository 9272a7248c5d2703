// Making, listing and saving corrections. They form one list, which goes on from those that the run already has.
const APART = 2, MOST_SAMPLES_APART = 2; // metres; two tracks that are further apart for longer are two people
const edits = { earlier: [...facts.corrections], fresh: [], savedText: "" };
const allCorrections = () => [...edits.earlier.map((entry) => entry.correction), ...edits.fresh];
const hasUnsaved = () => correctionsText() !== edits.savedText;

// A frame and a place of the track, by which a later run can tell whether the id still means this person.
function sighting(track, stretch = wholeRun) {
  const path = pathOf(track, stretch).filter(({ x, y }) => known(x + y)), point = path[path.length >> 1];
  return point && [frames[point.index], point.x, point.y];
}

function correct(correction) {
  edits.fresh.push(Object.fromEntries(Object.entries(correction).filter(([, value]) => value !== undefined)));
  stopReel();
  showRun();
  tell(describe(correction));
}

function takeBack(correction) {
  if (!correction) return;
  edits.fresh = edits.fresh.filter((other) => other !== correction);
  edits.earlier = edits.earlier.filter((entry) => entry.correction !== correction);
  showRun();
  tell(`Taken back: ${describe(correction)}`);
}

function tell(text) {
  byId("toast").textContent = text;
  clearTimeout(tell.timer);
  tell.timer = setTimeout(() => byId("toast").replaceChildren(), 3500);
}

function describe(correction) {
  const { action, track, into, frame, type, team, role, shirt, name } = correction, at = (when) => exactClock(times[indexOfFrame(when)]);
  const settings = { team: known(team) ? teamName(team) : "no team", role, shirt: known(shirt) ? `number ${shirt}` : "no number", name: name ?? "no name" };
  return {
    set: () => `Set id ${track}: ${Object.keys(settings).filter((key) => key in correction).map((key) => settings[key]).join(", ")}`,
    join: () => `Join id ${track} to id ${into}`,
    split: () => `Split id ${track} at ${at(frame)}${known(correction.new_track) ? `; the rest is id ${correction.new_track}` : ""}`,
    delete_track: () => `Delete id ${track}`,
    delete_event: () => `Delete the ${(EVENT_NAMES[type] ?? type).toLowerCase()} ${GOES_WITH_KICK.includes(type) ? "that ends " : ""}at ${at(frame)}`,
    replay: () => `Mark ${correction.frames ? correction.frames.map(at).join(" to ") : `shot ${correction.shot}`} as a replay`,
  }[action]();
}

function correctionsText() {
  // JSON's strings are YAML's too, but for the characters that YAML refuses or takes as line breaks.
  const quoted = (text) => JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufffe\uffff]/g, (odd) => `\\u${odd.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const spelt = (key, value) => (Array.isArray(value) ? `[${value.join(", ")}]` : key === "name" && value ? quoted(value) : value);
  const lines = allCorrections().map((correction) => `  - {${Object.entries(correction).map(([key, value]) => `${key}: ${spelt(key, value)}`).join(", ")}}`);
  return [
    `# Corrections to ${quoted(facts.name)}, applied in this order by: python -m pipeline run=DIR corrections=FILE`,
    `# Team 0 is ${quoted(teamName(0))} and team 1 ${quoted(teamName(1))}. "seen" is a frame, and the track's x and y in it.`,
    lines.length ? "corrections:" : "corrections: []", ...lines, "",
  ].join("\n");
}

function saveCorrections() {
  edits.savedText = correctionsText();
  const href = URL.createObjectURL(new Blob([edits.savedText], { type: "application/yaml" }));
  element("a", { href, download: "corrections.yaml" }).click();
  showUnsaved();
  showTab("corrections");
}

function showUnsaved() {
  const count = allCorrections().length;
  byId("save").hidden = !hasUnsaved();
  byId("tab-corrections").textContent = count ? `Corrections (${count})` : "Corrections";
}

function showCorrections() {
  const entries = [
    ...edits.earlier.map((entry) => ({ ...entry, state: "applied" })),
    ...edits.fresh.map((correction) => ({ correction, misfit: model.misfits.get(correction), state: "new" })),
  ];
  const rows = entries.map(({ correction, misfit, state }) => {
    const onclick = () => (takeBack(correction), byId("download").focus());
    return tableRow(describe(correction), misfit ? span("failed", `Does not fit: ${misfit}`) : span("soft", state), element("button", { onclick, ariaLabel: `Take back: ${describe(correction)}` }, "Take back"));
  });
  const withdrawn = facts.corrections.filter((entry) => !edits.earlier.includes(entry) && !entry.misfit).map((entry) => {
    const onclick = () => {
      edits.earlier = facts.corrections.filter((other) => other === entry || edits.earlier.includes(other));
      showRun();
    };
    return tableRow(element("s", {}, describe(entry.correction)), span("soft", "undone once the file is applied"), element("button", { onclick }, "Keep"));
  });
  byId("corrections").replaceChildren(...rows, ...withdrawn);
  byId("no-corrections").hidden = rows.length + withdrawn.length > 0;
  const folder = location.protocol === "file:" ? decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=\w:)/, "") : "DIR";
  byId("command").textContent = `python -m pipeline ${/^[\w/:.-]+$/.test(folder) ? `run=${folder}` : `'run=${folder.replaceAll("'", "'\\''")}'`} corrections=corrections.yaml`;
}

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
  for (const name of ["team", "role", "shirt", "name"]) byId(`set-${name}`).value = track[name] ?? "";
  offer(byId("join-into"), [["", others.length ? "Choose…" : "All others are in view with them"], ...others.map((other) => [other.track_id, nameWithTeam(other)])]);
  byId("join-into").value = "";
  byId("join").disabled = byId("join-into").disabled = !others.length;
}

// An official has no team and no number, so these fields follow each other.
byId("set-role").onchange = () => byId("set-role").value === "referee" && (byId("set-team").value = byId("set-shirt").value = "");
byId("set-team").onchange = byId("set-shirt").oninput = ({ target }) => target.value && byId("set-role").value === "referee" && (byId("set-role").value = "player");

byId("identity").onsubmit = (event) => {
  event.preventDefault();
  const track = trackWithId(chosen.trackId), text = (name) => byId(`set-${name}`).value.trim() || null, number = (name) => text(name) && Number(text(name));
  const given = { team: number("team"), role: text("role"), shirt: number("shirt"), name: text("name") };
  const changed = Object.entries(given).filter(([name, value]) => value !== (track[name] ?? null));
  if (changed.length) correct({ action: "set", track: track.track_id, ...Object.fromEntries(changed), seen: sighting(track) });
  else tell("Nothing was changed.");
  const twin = model.tracks.find((other) => !other.isGone && other.track_id !== track.track_id && known(given.shirt) && other.shirt === given.shirt && other.team === given.team);
  if (twin) tell(`id ${twin.track_id} has number ${twin.shirt} too. If they are one person, join them.`);
};

byId("joining").onsubmit = (event) => {
  event.preventDefault();
  const pair = [trackWithId(chosen.trackId), trackWithId(Number(byId("join-into").value))];
  const [track, heir] = pair[0].kind !== "fragment" && pair[1].kind === "fragment" ? pair.toReversed() : pair; // a person keeps their id
  chosen.trackId = heir.track_id;
  correct({ action: "join", track: track.track_id, into: heir.track_id, seen: sighting(track), into_seen: sighting(heir) });
};

byId("split").onclick = () => {
  const track = trackWithId(chosen.trackId), seen = sighting(track, { first: 0, last: chosen.index - 1 });
  if (!seen || !sighting(track, { first: chosen.index, last: lastIndex })) return tell(`Go to the frame from which ${nameOf(track)} is someone else: they must be seen before and after it.`);
  const used = [...model.tracks.map((other) => other.track_id), ...allCorrections().flatMap((other) => [other.track ?? 0, other.new_track ?? 0])];
  const after = (ids) => ids.reduce((highest, id) => Math.max(highest, id), 0) + 1, nextPerson = after(used.filter((id) => !isFragmentId(id)));
  chosen.trackId = track.kind === "fragment" || isFragmentId(nextPerson) ? after(used) : nextPerson;
  correct({ action: "split", track: track.track_id, frame: frames[chosen.index], new_track: chosen.trackId, seen });
};

byId("delete-track").onclick = () => correct({ action: "delete_track", track: chosen.trackId, seen: sighting(trackWithId(chosen.trackId)) });

byId("mark-replay").onclick = () => {
  const { number, first, last } = sceneAt(chosen.index);
  correct({ action: "replay", shot: number, frames: [frames[first], frames[last]] });
};

const deleteEvent = ({ type, frame }) => correct({ action: "delete_event", type, frame });
byId("save").onclick = byId("download").onclick = saveCorrections;
addEventListener("beforeunload", (event) => hasUnsaved() && event.preventDefault());
edits.savedText = correctionsText();
