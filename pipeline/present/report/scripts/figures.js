// The header, and each team's figures for the match and its periods.
const eventsIn = (stretch, type) => model.events.filter((event) => event.type === type && within(stretch, event.start));
const byTeam = (events, measure = (own) => own.length) => teamOrder.map((team) => measure(events.filter((event) => event.team === team)));
const goalsIn = (stretch) => model.goals.filter((goal) => within(stretch, goal.start));

function possessionIn({ first, last }) {
  const seconds = [0, 0];
  for (let i = first; i <= last; i++) {
    const team = model.tracks[model.owners[i]]?.team, step = times[i] - times[i - 1];
    if (team === 0 || team === 1) seconds[team] += step <= LONGEST_STEP_S ? step : 1 / facts.fps;
  }
  return teamOrder.map((team) => seconds[team] / sum(seconds));
}

const accuracy = (passes) => mean(passes.map((pass) => pass.completed).filter(known));
const counted = (words) => (facts.whyUncounted ? "count unknown" : words);
const countOf = (type) => (stretch) => byTeam(eventsIn(stretch, type));
// A figure that is `rare` is left out when there was none, since older tables never have any.
const FIGURES = [
  { name: "Goals", of: (stretch) => byTeam(goalsIn(stretch)) },
  { name: "Shots", of: countOf("shot") },
  { name: "Possession", of: possessionIn, words: percent },
  { name: "Passes", of: countOf("pass") },
  { name: "Pass accuracy", of: (stretch) => byTeam(eventsIn(stretch, "pass"), accuracy), words: percent, hint: "Of the passes whose outcome is known" },
  { name: "Corners", of: countOf("corner"), rare: true },
  { name: "Free kicks", of: countOf("free_kick"), rare: true },
  { name: "Saves", of: countOf("save"), rare: true },
  { name: "Interceptions", of: countOf("interception"), rare: true },
  { name: "Tackles", of: countOf("tackle"), rare: true },
];

function showFigures() {
  const halves = periods.length > 1 ? periods : [], cell = (className, ...children) => element("td", { className }, ...children);
  const sides = element("th", { colSpan: 3 }, element("div", { className: "sides" }, ...teamOrder.map(teamLabel)));
  const head = element("tr", {}, element("td"), sides, ...halves.map((period) => element("th", { scope: "col" }, period.name)));
  const rows = FIGURES.flatMap(({ name, of, words = String, rare, hint = "" }) => {
    const totals = of(wholeRun);
    if ((rare && !sum(totals)) || (facts.whyUncounted && of !== possessionIn)) return [];
    const bars = teamOrder.map((team, side) => element("i", { style: `flex: ${totals[side] / sum(totals.filter(known)) || 0}; background: ${teamColour(team)}` }));
    return element(
      "tr", {}, element("th", { scope: "row", title: hint }, name),
      cell("total", words(totals[0])), cell("shares", element("div", { className: "split" }, ...bars)), cell("total", words(totals[1])),
      ...halves.map((period) => cell("half", of(period).map((value) => words(value)).join(" : "))),
    );
  });
  const lost = [["goal", model.goals], ["shot", eventsIn(wholeRun, "shot")], ["pass", eventsIn(wholeRun, "pass"), "passes"]].map(([word, events, many]) => {
    const count = events.filter((event) => !teamOrder.includes(event.team)).length;
    return count && plural(count, word, many);
  });
  const remark = facts.whyUncounted ?? (listed(lost, ", ") && `Not counted, since the team is unknown: ${listed(lost, ", ")}.`);
  const note = remark && element("caption", { className: "soft", style: "caption-side: bottom" }, remark);
  byId("figures").replaceChildren(note, element("thead", {}, head), element("tbody", {}, ...rows));
}

function showHeader() {
  const { views, with_camera: withCamera, ball_seen: ballSeen } = facts.counts;
  const count = views ? views.play : facts.counts.frames; // the camera and the ball are counted in play
  const playing = sum(model.views.map((view) => !view)) / times.length;
  byId("name").textContent = facts.name;
  byId("overview").textContent = listed([
    clock(times[lastIndex] - times[0] + 1.5 / facts.fps), playing < 1 && `play ${percent(playing)}`, `camera ${percent(withCamera / count)}`, `ball seen ${percent(ballSeen / count)}`,
    facts.assumedPitch && `pitch ${facts.assumedPitch}`,
  ]);
  const [home, away] = teamOrder.map(teamLabel);
  byId("score").replaceChildren(home, element("strong", {}, facts.whyUncounted ? "? – ?" : byTeam(model.goals).join(" – "), element("small", {}, "goals seen")), away);
}

function warn(text) {
  byId("warnings").append(element("li", {}, text));
  byId("warnings").hidden = false;
}
