// Making corrections, listing them and taking them back; and those of the whole match: replays, ends and names.

// A frame and a place of the track, by which a later run can tell whether the id still means this person.
function sighting(track, stretch = wholeRun) {
  const path = pathOf(track, stretch).filter(({ x, y }) => known(x + y)), point = path[path.length >> 1];
  return point && [frames[point.index], point.x, point.y];
}

// Says whether it was made: one that does not fit is not.
function correct(given) {
  keepTyped();
  const correction = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  edits.fresh.push(correction);
  rebuildModel(edits.fresh);
  const misfit = model.misfits.get(correction);
  if (misfit) rebuildModel((edits.fresh = edits.fresh.slice(0, -1))); else keepDraft();
  stopReel();
  showModel();
  tell(misfit ? `Not done: ${misfit}.` : describe(correction));
  return !misfit;
}

function takeBack(correction) {
  if (!correction) return;
  edits.fresh = edits.fresh.filter((other) => other !== correction);
  edits.earlier = edits.earlier.filter((entry) => entry.correction !== correction);
  keepDraft();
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
  const typeName = (one) => (EVENT_NAMES[one] ?? one)?.toLowerCase(), who = (id) => (known(id) ? nameOf(trackWithId(id) ?? { track_id: id }) : "someone unknown");
  const words = {
    team: known(team) ? teamName(team) : "no team", role, shirt: known(shirt) ? `number ${shirt}` : "no number", name: name ?? "no name",
    new_type: typeName(correction.new_type), to_track: `to ${who(correction.to_track)}`, outcome: OUTCOME_WORDS[correction.outcome] ?? "outcome unknown",
    start_frame: `from ${at(correction.start_frame)}`, new_frame: `at ${at(correction.new_frame)}`,
  };
  const settings = (all) => listed(Object.keys(all).filter((key) => key in correction).map((key) => all[key]), ", ");
  const event = `${typeName(type)} ${GOES_WITH_KICK.includes(type) ? "that ends " : ""}at ${at(frame)}`, details = settings({ track: `by ${who(track)}`, ...words });
  return {
    set: () => `Set id ${track}: ${settings(words)}`,
    join: () => `Join id ${track} to id ${into}`,
    split: () => `Split id ${track} at ${at(frame)}${known(correction.new_track) ? `; the rest is id ${correction.new_track}` : ""}`,
    delete_track: () => `Delete id ${track}`,
    add_event: () => listed([`Add the ${event}`, details], ": "),
    set_event: () => listed([`Change the ${event}`, details], ": "),
    confirm_event: () => `Confirm the ${event}`,
    delete_event: () => `Delete the ${event}`,
    replay: () => `Mark ${correction.frames ? correction.frames.map(at).join(" to ") : `shot ${correction.shot}`} as a replay`,
    ends: () => `${teamName(correction.left_team)} defend the left goal: ${PERIOD_NAMES[correction.period] ?? `period ${correction.period}`}`,
    swap_teams: () => "Swap the teams' names",
  }[action]();
}

function showUnapplied() {
  const count = allCorrections().length;
  byId("save").hidden = !hasUnapplied();
  byId("tab-corrections").textContent = count ? `Corrections (${count})` : "Corrections";
}

function showEnds() {
  const focused = document.activeElement.id;
  byId("ends").replaceChildren(...periods.map((period) => {
    const select = element("select", { id: `ends-${period.number}`, onchange: () => correct({ action: "ends", period: period.number, left_team: Number(select.value) }) });
    offer(select, [...(known(period.leftTeam) ? [] : [["", "Unknown"]]), ...teamOrder.map((team) => [team, teamName(team)])]);
    select.value = period.leftTeam ?? "";
    return element("label", {}, `Left goal${periods.length > 1 ? `, ${period.name}` : ""}`, select);
  }));
  if (focused.startsWith("ends-")) byId(focused).focus();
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
      keepDraft();
      showRun();
    };
    return tableRow(element("s", {}, describe(entry.correction)), span("soft", "undone once the file is applied"), element("button", { onclick }, "Keep"));
  });
  byId("corrections").replaceChildren(...rows, ...withdrawn);
  byId("no-corrections").hidden = rows.length + withdrawn.length > 0;
  byId("command").textContent = applyCommand();
  byId("not-kept").hidden = edits.isKept;
  byId("retold").hidden = !model.isRetold;
  showEnds();
}

byId("mark-replay").onclick = () => {
  const { number, first, last } = sceneAt(chosen.index);
  correct({ action: "replay", shot: number, frames: [frames[first], frames[last]] });
};

byId("swap-teams").onclick = () => correct({ action: "swap_teams" });

// A correction redraws the page, so the second click of a double click would land on something else.
let changesBeforeClick = 0;
addEventListener("click", (click) => {
  if (click.detail < 2) changesBeforeClick = edits.changes;
  else if (edits.changes !== changesBeforeClick) click.preventDefault(), click.stopPropagation();
}, true);
