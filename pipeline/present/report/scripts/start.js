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
  chosen.tab = shown;
  for (const name of Object.keys(TABS)) {
    byId(`pane-${name}`).hidden = name !== shown;
    byId(`tab-${name}`).ariaPressed = name === shown;
  }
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
  const event = model.events.find(({ key }) => key === chosen.event?.key);
  Object.assign(chosen, { event, flight: event && flightOf(event) });
  showHeader();
  showLegend();
  showUnsaved();
  redraw();
}

// What a key does, if it is ours.
function keyAction({ key, target, shiftKey, altKey, ctrlKey, metaKey }) {
  const across = { ArrowLeft: -1, ArrowRight: 1 }[key], down = { ArrowUp: -1, ArrowDown: 1 }[key];
  const jump = { PageUp: -JUMP_S, PageDown: JUMP_S, Home: -Infinity, End: Infinity }[key];
  if (target.matches("input, select") || altKey) return null;
  if (ctrlKey || metaKey) return key === "z" && (() => takeBack(edits.fresh.at(-1)));
  if (target.id === "space" && (across || down)) return () => turnSpace((across ?? 0) * TURN_STEP, (down ?? 0) * TURN_STEP);
  if (target.id === "timeline" && jump) return () => seek(indexAt(times[chosen.index] + jump));
  if (across) return () => (setPlaying(false), seek(chosen.index + across * (shiftKey ? Math.round(facts.fps) : 1)));
  if (key === " ") return !target.matches("button, summary, video") && (() => setPlaying(!isPlaying()));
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
arrangePanels(byId("video-panel"));
if (hasVideo) video.src = "overlay.mp4"; else dropVideo();
showRun();
follow();
