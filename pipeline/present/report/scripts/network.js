// Who passed to whom, between the players' mean places.
const MOST_NODES = 14, LISTED_LINKS = 3, NODE_SPACING = 5.5, SPREADING_ROUNDS = 10; // the spacing in metres

// By a track's place in the model: the sums of its x and y, attacking to the right, and their count.
function placeSums(stretch) {
  const sums = model.tracks.map(() => ({ x: 0, y: 0, count: 0 }));
  eachSample(stretch, (index, first, end) => {
    const turns = [facing(0, index), facing(1, index)];
    for (let row = first; row < end; row++) {
      const total = sums[model.who[row]], turn = turns[model.tracks[model.who[row]]?.team], x = metres(where[3 * row]), y = metres(where[3 * row + 1]);
      if (!turn || Number.isNaN(x + y)) continue;
      total.x += turn * x;
      total.y += turn * y;
      total.count++;
    }
  });
  return sums;
}

// A substitute has about the place of who went off, so marks that would hide each other move just apart.
function spreadOut(places) {
  for (let round = 0; round < SPREADING_ROUNDS; round++) {
    for (const [i, one] of places.entries()) {
      for (const other of places.slice(i + 1)) {
        const across = other[0] - one[0] || 0.01, down = other[1] - one[1], push = Math.max(NODE_SPACING / Math.hypot(across, down) - 1, 0) / 2;
        for (const [place, sign] of [[one, -1], [other, 1]]) place.splice(0, 2, place[0] + sign * push * across, place[1] + sign * push * down);
      }
    }
  }
  return places;
}

function networkFigure(team, sums) {
  const passes = eventsIn(chosen.period, "pass").filter((pass) => pass.completed && pass.team === team && pass.by && pass.to);
  const touches = new Map(), links = new Map(), touchesOf = (track) => touches.get(track) ?? 0;
  for (const pass of passes) for (const track of [pass.by, pass.to]) touches.set(track, touchesOf(track) + 1);
  const people = model.tracks
    .filter((track) => track.team === team && sums[track.place].count && (track.kind === "track" || touchesOf(track)))
    .sort((a, b) => (b.kind === "track") - (a.kind === "track") || touchesOf(b) - touchesOf(a) || sums[b.place].count - sums[a.place].count);
  const isNamed = people.filter((track) => track.kind === "track").length >= 10;
  const shown = people.filter((track) => track.kind === "track" || !isNamed).slice(0, MOST_NODES);
  const places = spreadOut(shown.map(({ place }) => [sums[place].x / sums[place].count, -sums[place].y / sums[place].count]));
  const at = (track) => places[shown.indexOf(track)];
  for (const { by, to } of passes) {
    const key = `${by.place} ${to.place}`;
    links.set(key, { by, to, count: (links.get(key)?.count ?? 0) + 1 });
  }
  const ranked = [...links.values()].sort((a, b) => b.count - a.count), back = ({ by, to }) => links.get(`${to.place} ${by.place}`)?.count ?? 0;
  const lines = ranked.filter((link) => shown.includes(link.by) && shown.includes(link.to) && (!back(link) || link.by.place < link.to.place));
  const most = Math.max(3, ...lines.map((link) => link.count + back(link))), busiest = Math.max(1, ...touches.values());
  const map = svgPitch([-halfLength - 2, -halfWidth - 2, 2 * halfLength + 4, 2 * halfWidth + 4], (x, y) => [x, -y], `Passes of ${teamName(team)}`);
  for (const link of lines) {
    const share = (link.count + back(link)) / most, line = svgLine([at(link.by), at(link.to)], { stroke: "#fff", "stroke-width": 0.2 + 1.3 * share, opacity: 0.1 + 0.75 * share });
    line.append(svg("title", {}, `${nameOf(link.by)} → ${nameOf(link.to)}: ${link.count}, and ${back(link)} back`));
    map.append(line);
  }
  for (const track of shown.toReversed()) {
    const [x, y] = at(track), radius = 2.3 + 1.1 * Math.sqrt(touchesOf(track) / busiest), hasShirt = known(track.shirt);
    const words = hasShirt ? { y, fill: INK, "font-size": 3.3, "font-weight": 700 } : { y: y + radius + 1, fill: "#fff", "font-size": 2.9, stroke: GRASS[1], "stroke-width": 0.8, "paint-order": "stroke" };
    map.append(svgButton(
      `${nameOf(track)}: ${plural(touchesOf(track), "pass", "passes")} made or received`, () => chooseTrack(track),
      svg("circle", { cx: x, cy: y, r: hasShirt ? radius : radius - 1, fill: teamColour(team), stroke: INK, "stroke-width": 0.3 }),
      svg("text", { x, "text-anchor": "middle", "dominant-baseline": "central", ...words }, hasShirt ? track.shirt : nameOf(track)),
    ));
  }
  const top = ranked.slice(0, LISTED_LINKS).map(({ by, to, count }) => element("li", {}, span("", trackLabel(by), " → ", trackLabel(to)), span("soft", count)));
  const caption = element("figcaption", {}, teamLabel(team), span("soft", `${passes.length} completed`));
  return element("figure", {}, caption, map, element("ul", { className: "links" }, ...top));
}

function showNetworks() {
  const sums = placeSums(chosen.period);
  byId("network-note").textContent = endsAreKnown ? "Mean places in view, attacking →" : "Mean places in view, as filmed: the ends are unknown";
  byId("networks").replaceChildren(...(sums.some(({ count }) => count) ? teamOrder.map((team) => networkFigure(team, sums)) : [emptyNote("No player with a team was placed.")]));
}
