// The tabs and the keys, and the first drawing. A tab is drawn only when it is looked at.
const TABS = {
  match: () => [showFigures, showShots, showNetworks, showShape].forEach((show) => show()),
  events: showEvents, people: showPeople, corrections: showCorrections,
};
const outdated = new Set(), JUMP_S = 30, TURN_STEP = 20;

function refresh(name) {
  if (outdated.delete(name)) TABS[name]();
}

function showTab(shown) {
  if (shown !== chosen.tab) keepTyped();
  chosen.tab = shown;
  for (const name of Object.keys(TABS)) {
    byId(`pane-${name}`).hidden = name !== shown;
    byId(`tab-${name}`).ariaPressed = name === shown;
  }
  if (shown === "events") showEventForm();
  refresh(shown);
}

function redraw(tabs = Object.keys(TABS)) {
  for (const name of tabs) outdated.add(name);
  timeline.width = 0;
  showTab(chosen.tab);
  draw();
}

function showRun() {
  rebuildModel(edits.fresh);
  showModel();
}

function showModel() {
  const event = model.events.find(({ key }) => key === chosen.event?.key);
  Object.assign(chosen, { event, flight: event && flightOf(event) });
  showHeader();
  showLegend();
  showUnapplied();
  redraw();
}

// A control that was clicked keeps the focus, but only one that was reached with Tab takes Space and the letters.
let isTabbing = false;
addEventListener("pointerdown", () => (isTabbing = false), true);
addEventListener("change", ({ target }) => !isTabbing && target.matches("select, [type=checkbox]") && !target.closest("#person") && target.blur());

const EVENT_KEYS = {
  a: addEvent, c: () => settleEvent(confirmEvent), o: nextOutcome, e: () => ((isTabbing = true), byId("mend-track").focus()),
  delete: () => settleEvent(deleteEvent), backspace: () => settleEvent(deleteEvent),
};

// What a key does, if it is ours.
function keyAction({ key, target, repeat, shiftKey, altKey, ctrlKey, metaKey }) {
  const across = { ArrowLeft: -1, ArrowRight: 1 }[key], down = { ArrowUp: -1, ArrowDown: 1 }[key];
  const jump = { PageUp: -JUMP_S, PageDown: JUMP_S, Home: -Infinity, End: Infinity }[key];
  if (key === "Tab") isTabbing = true;
  if (key === "Escape") return void (target.closest("#event-form") ? target.blur() : chooseTool(null));
  if (target.matches("input, select") || altKey) return null;
  if (ctrlKey || metaKey) return key === "z" && (() => takeBack(edits.fresh.at(-1)));
  if (target.id === "space" && (across || down)) return () => turnSpace((across ?? 0) * TURN_STEP, (down ?? 0) * TURN_STEP);
  if (target.id === "timeline" && jump) return () => seek(indexAt(times[chosen.index] + jump));
  if (across) return () => (setPlaying(false), seek(chosen.index + across * (shiftKey ? Math.round(facts.fps) : 1)));
  if (key === " ") return !target.matches(isTabbing ? "button:not(nav *), summary, video" : "video") && (() => setPlaying(!isPlaying()));
  if (chosen.tab === "events" && key.toLowerCase() in EVENT_KEYS) return repeat ? () => {} : EVENT_KEYS[key.toLowerCase()];
  if (/^[np]$/i.test(key)) return () => stepEvent(key.toLowerCase() === "n" ? 1 : -1);
  const tab = Object.keys(TABS)[key - 1];
  return tab && (() => (showTab(tab), byId(`tab-${tab}`).focus()));
}

addEventListener("keydown", (event) => {
  const act = keyAction(event);
  if (!act) return;
  event.preventDefault();
  event.stopPropagation();
  act();
}, true);

// Firefox presses a button when Space comes up, whatever became of its going down.
addEventListener("keyup", (event) => event.key === " " && keyAction(event) && event.preventDefault(), true);

// Paper gets the match's figures and the players' table, whichever tab is open.
addEventListener("beforeprint", () => {
  byId("pane-match").hidden = byId("pane-people").hidden = false;
  ["match", "people"].forEach(refresh);
});
addEventListener("afterprint", () => showTab(chosen.tab));

// A tablet's keyboard changes only the height, and must not empty the form that it is for.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  redraw(innerWidth === drawnWidth ? [] : ["match", "people"]);
  drawnWidth = innerWidth;
});
for (const name of Object.keys(TABS)) byId(`tab-${name}`).onclick = () => showTab(name);
offer(byId("period"), [wholeRun, ...periods].map((period, place) => [place, period.name]));
byId("period").hidden = periods.length < 2;
byId("period").onchange = () => {
  chosen.period = [wholeRun, ...periods][byId("period").value];
  stopReel();
  redraw();
};
facts.warnings.forEach(warn);
restoreDraft();
tryFootage();
showRun();
follow();
