// The header and the tables. Names only ever become text nodes.
const PAGE_ROWS = 300, trackById = new Map(facts.tracks.map((track) => [track.track_id, track]));
const EVENT_NAMES = { pass: "Pass", shot: "Shot", goal_line: "Goal line", out: "Out", possession: "Turnover", kick: "Kick", bounce: "Bounce" };

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

function withDot(colour, text) {
  const dot = element("span");
  dot.className = "dot";
  dot.style.background = colour;
  return element("span", dot, text);
}
const trackLabel = (id) => (trackById.has(id) ? withDot(colourOf(trackById.get(id)), String(id)) : "");

function fillTable(name, items, cellsOf, choose) {
  const body = byId(name), more = byId(`more-${name}`);
  body.replaceChildren();
  more.onclick = () => {
    for (const item of items.slice(body.children.length, body.children.length + PAGE_ROWS)) {
      const row = element("tr", ...cellsOf(item).map((cell) => element("td", cell)));
      row.tabIndex = 0;
      row.onclick = () => {
        body.querySelector(".chosen")?.classList.remove("chosen");
        row.classList.add("chosen");
        choose(item);
      };
      row.onkeydown = (event) => event.key === "Enter" && row.click();
      body.append(row);
    }
    more.hidden = body.children.length >= items.length;
  };
  more.onclick();
}

const eventTime = (event) => event.start_time_s ?? event.time_s;

function eventCells(event) {
  const outcomes = { pass: ["lost", "completed"], shot: ["no goal", "goal"], goal_line: ["wide", "in the goal"] }[event.type];
  const details = [kmh(event.speed), event.peak_height > 0.5 && `${event.peak_height.toFixed(1)} m high`, outcomes?.[event.completed]];
  const people = element("span", trackLabel(event.track_id), event.to_track_id === null ? "" : " → ", trackLabel(event.to_track_id));
  people.style.whiteSpace = "nowrap";
  return [clock(eventTime(event)), EVENT_NAMES[event.type] ?? event.type, people, details.filter(Boolean).join(", ")];
}

function trackCells(track) {
  const team = track.role === "referee" ? "Official" : (track.team_name ?? "") + (track.role === "goalkeeper" ? " (GK)" : "");
  const distance = track.distance_in_view_m === null ? "" : `${track.distance_in_view_m.toFixed(0)} m`;
  return [trackLabel(track.track_id), team, clock(track.time_in_view_s), distance, kmh(track.top_speed), String(track.sprints ?? "")];
}

function showLists(seek, chooseTrack) {
  const share = (count) => `${Math.round((100 * count) / facts.counts.frames)}%`;
  byId("name").textContent = facts.name;
  byId("overview").textContent =
    `${clock(times[lastIndex] - times[0])} · camera in ${share(facts.counts.with_camera)} of frames · ball seen in ${share(facts.counts.ball_seen)}`;
  for (const team of facts.teams.filter((row) => row.team_name !== null)) {
    const possession = team.possession_share === null ? "" : ` ${Math.round(100 * team.possession_share)}% possession`;
    byId("possession").append(withDot(colourOf(team), team.team_name + possession), "\u2003");
  }
  byId("warnings").append(...facts.warnings.map((warning) => element("li", warning)));
  byId("warnings").hidden = !facts.warnings.length;
  byId("legend").append(...MODES.slice(1).flatMap(([name, colour]) => [withDot(colour, name), "\u2003"]));
  const kinds = byId("event-kind"), events = facts.events.toSorted((a, b) => eventTime(a) - eventTime(b));
  kinds.append(new Option("All", ""), ...Object.entries(EVENT_NAMES).map(([kind, name]) => new Option(name, kind)));
  kinds.onchange = () =>
    fillTable("events", events.filter((e) => !kinds.value || e.type === kinds.value), eventCells, (e) => seek(indexAt(eventTime(e))));
  kinds.onchange();
  const rank = (track) => track.time_in_view_s - 1e6 * (track.role === "referee");
  fillTable("tracks", facts.tracks.toSorted((a, b) => rank(b) - rank(a)), trackCells, chooseTrack);
  byId("tracks").firstChild?.click();
}
