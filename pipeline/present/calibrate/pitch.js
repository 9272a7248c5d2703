// The pitch's markings and the points of it that can be clicked, for any size of pitch.
const facts = JSON.parse(document.getElementById("facts").textContent);
const { CIRCLE_RADIUS, PENALTY_SPOT, PENALTY_AREA, GOAL_AREA, GOAL_HALF_WIDTH, GOAL_HEIGHT } = facts.laws;
const ENDS = [["left", -1], ["right", 1]], SIDES = [["far", 1], ["near", -1]];
const ARC_REACH = Math.acos((PENALTY_AREA[0] - PENALTY_SPOT) / CIRCLE_RADIUS);
const SAMPLES = 60; // along a marking, since a lens bends it

const sampled = (at) => Array.from({ length: SAMPLES + 1 }, (_, k) => at(k / SAMPLES));
const path = (...corners) => corners.slice(1).flatMap((to, k) =>
  sampled((share) => [0, 1, 2].map((axis) => (corners[k][axis] ?? 0) * (1 - share) + (to[axis] ?? 0) * share)));
const arc = (x, middle, reach) => sampled((share) => {
  const angle = middle + (2 * share - 1) * reach;
  return [x + CIRCLE_RADIUS * Math.cos(angle), CIRCLE_RADIUS * Math.sin(angle), 0];
});

function markingsOf({ length, width }) {
  const x = length / 2, y = width / 2;
  const lines = [path([-x, -y], [x, -y], [x, y], [-x, y], [-x, -y]), path([0, -y], [0, y]), arc(0, 0, Math.PI)];
  for (const [, end] of ENDS) {
    for (const [depth, half] of [PENALTY_AREA, GOAL_AREA]) {
      lines.push(path([end * x, -half], [end * (x - depth), -half], [end * (x - depth), half], [end * x, half]));
    }
    lines.push(arc(end * (x - PENALTY_SPOT), end > 0 ? Math.PI : 0, ARC_REACH));
    const post = (side, z) => [end * x, side * GOAL_HALF_WIDTH, z];
    lines.push(path(post(-1, 0), post(-1, GOAL_HEIGHT), post(1, GOAL_HEIGHT), post(1, 0)));
  }
  return lines;
}

// A Map from each point's name to its place.
function landmarksOf({ length, width }) {
  const x = length / 2, y = width / 2, places = new Map([["Centre spot", [0, 0, 0]]]);
  for (const [side, across] of SIDES) {
    places.set(`Halfway line, ${side} end`, [0, across * y, 0]);
    places.set(`Centre circle, ${side} side`, [0, across * CIRCLE_RADIUS, 0]);
  }
  for (const [name, end] of ENDS) {
    const add = (what, depth, across, z = 0) => places.set(what, [end * (x - depth), across, z]);
    add(`Penalty spot, ${name}`, PENALTY_SPOT, 0);
    for (const [side, across] of SIDES) {
      const where = `${name}, ${side}`;
      add(`Corner, ${where}`, 0, across * y);
      for (const [area, [depth, half]] of [["Penalty area", PENALTY_AREA], ["Goal area", GOAL_AREA]]) {
        add(`${area} corner, ${where}`, depth, across * half);
        add(`${area} on the goal line, ${where}`, 0, across * half);
      }
      add(`End of the arc, ${where}`, PENALTY_AREA[0], across * CIRCLE_RADIUS * Math.sin(ARC_REACH));
      add(`Foot of the post, ${where}`, 0, across * GOAL_HALF_WIDTH);
      add(`Top of the post, ${where}`, 0, across * GOAL_HALF_WIDTH, GOAL_HEIGHT);
    }
  }
  return places;
}
