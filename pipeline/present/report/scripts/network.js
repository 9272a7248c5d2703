// Who passed to whom, between the players' mean places.
const MOST_NODES = 14, LISTED_LINKS = 3, SPREADING_ROUNDS = 200, LONGEST_LABEL = 9;
const NODE_GAP = 0.3, LABEL_SIZE = 2.9, LABEL_HALF_HEIGHT = 2.1; // metres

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
// `places` and `reaches` hold x and y: of a mark's middle, and from there to its edge.
function spreadOut(places, reaches) {
  for (let round = 0, hasMoved = true; round < SPREADING_ROUNDS && hasMoved; round++) {
    hasMoved = false;
    for (const [i, one] of places.entries()) {
      for (const [k, other] of places.slice(0, i).entries()) {
        const overlaps = [0, 1].map((axis) => reaches[i][axis] + reaches[k][axis] - Math.abs(other[axis] - one[axis])), axis = Number(overlaps[1] < overlaps[0]);
        if (overlaps[axis] <= 0) continue;
        const push = ((Math.sign(other[axis] - one[axis]) || 1) * (overlaps[axis] + NODE_GAP)) / 2;
        (one[axis] -= push), (other[axis] += push), (hasMoved = true);
      }
      [halfLength, halfWidth].forEach((half, axis) => (one[axis] = clamp(one[axis], reaches[i][axis] - half - 2, half + 2 - reaches[i][axis])));
    }
  }
  return places;
}

// A number stands in a disc, and a name or an id on a plate of its own length.
function nodeShape(track, share) {
  if (known(track.shirt)) return { text: track.shirt, reach: Array(2).fill(2.3 + 1.1 * Math.sqrt(share)) };
  const text = track.name ? [...track.name.split(" ").at(-1)].slice(0, LONGEST_LABEL).join("") : nameOf(track);
  const ruler = Object.assign(new OffscreenCanvas(1, 1).getContext("2d"), { font: "700 100px system-ui, sans-serif" });
  return { text, reach: [(ruler.measureText(text).width * LABEL_SIZE) / 200 + 0.9, LABEL_HALF_HEIGHT] };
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
  const busiest = Math.max(1, ...touches.values()), shapes = shown.map((track) => nodeShape(track, touchesOf(track) / busiest));
  const places = spreadOut(shown.map(({ place }) => [sums[place].x / sums[place].count, -sums[place].y / sums[place].count]), shapes.map(({ reach }) => reach));
  const at = (track) => places[shown.indexOf(track)];
  for (const { by, to } of passes) {
    const key = `${by.place} ${to.place}`;
    links.set(key, { by, to, count: (links.get(key)?.count ?? 0) + 1 });
  }
  const ranked = [...links.values()].sort((a, b) => b.count - a.count), back = ({ by, to }) => links.get(`${to.place} ${by.place}`)?.count ?? 0;
  const lines = ranked.filter((link) => shown.includes(link.by) && shown.includes(link.to) && (!back(link) || link.by.place < link.to.place));
  const most = Math.max(3, ...lines.map((link) => link.count + back(link)));
  const map = svgPitch([-halfLength - 2, -halfWidth - 2, 2 * halfLength + 4, 2 * halfWidth + 4], (x, y) => [x, -y], `Passes of ${teamName(team)}`);
  for (const link of lines) {
    const share = (link.count + back(link)) / most, line = svgLine([at(link.by), at(link.to)], { stroke: "#fff", "stroke-width": 0.2 + 1.3 * share, opacity: 0.1 + 0.75 * share });
    line.append(svg("title", {}, `${nameOf(link.by)} → ${nameOf(link.to)}: ${link.count}, and ${back(link)} back`));
    map.append(line);
  }
  for (const track of shown.toReversed()) {
    const [x, y] = at(track), { text, reach: [across, down] } = shapes[shown.indexOf(track)], hasShirt = known(track.shirt);
    const outline = hasShirt ? { cx: x, cy: y, r: across } : { x: x - across, y: y - down, width: 2 * across, height: 2 * down, rx: down };
    map.append(svgButton(
      `${nameOf(track)}: ${plural(touchesOf(track), "pass", "passes")} made or received`, () => chooseTrack(track),
      svg(hasShirt ? "circle" : "rect", { ...outline, fill: teamColour(team), stroke: INK, "stroke-width": 0.3 }),
      svg("text", { x, y, "text-anchor": "middle", "dominant-baseline": "central", fill: INK, "font-size": hasShirt ? 3.3 : LABEL_SIZE, "font-weight": 700 }, text),
    ));
  }
  chooseNearest(map);
  const top = ranked.slice(0, LISTED_LINKS).map(({ by, to, count }) => element("li", {}, span("", trackLabel(by), " → ", trackLabel(to)), span("soft", count)));
  const caption = element("figcaption", {}, teamLabel(team), span("soft", counted(`${passes.length} completed`)));
  return element("figure", {}, caption, map, element("ul", { className: "links" }, ...top));
}

function showNetworks() {
  const sums = placeSums(chosen.period);
  byId("network-note").textContent = endsAreKnown() ? "Mean places in view, attacking →" : "Mean places in view, as filmed: the ends are unknown";
  byId("networks").replaceChildren(...(sums.some(({ count }) => count) ? teamOrder.map((team) => networkFigure(team, sums)) : [emptyNote("No player with a team was placed.")]));
}
