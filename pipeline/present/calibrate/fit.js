// The fit of calibration/solving/points.py, so that the lines show at once. A pose is as in calibration/pose.py.
const FIT = facts.fit, HEIGHT = 6, NUDGE = 1e-6;
const LONGEST_ZOOM_STEP = 0.3, LONGEST_POSITION_STEP = 15;
const sum = (values) => values.reduce((a, b) => a + b, 0);
const mean = (values) => sum(values) / values.length;

// In image widths from the picture's centre; NaN where the camera cannot see the place.
function project([pan, tilt, roll, zoom, cameraX, cameraY, cameraZ, distortion], [placeX, placeY, placeZ]) {
  const { sin, cos } = Math, x = placeX - cameraX, y = placeY - cameraY, z = placeZ - cameraZ;
  const right = x * cos(pan) - y * sin(pan), ahead = x * sin(pan) + y * cos(pan);
  const down = -ahead * sin(tilt) - z * cos(tilt), depth = ahead * cos(tilt) - z * sin(tilt);
  const scale = depth > 0.5 ? Math.exp(zoom) / depth : NaN;
  const u = (right * cos(roll) + down * sin(roll)) * scale, v = (down * cos(roll) - right * sin(roll)) * scale;
  const bend = distortion * (u * u + v * v), gain = bend > -1 / 3 ? 1 + bend : NaN;
  return [u * gain, v * gain];
}

// Gauss-Jordan on rows that end in their right-hand side. The matrix is positive definite, so it needs no pivoting.
function solved(rows) {
  rows.forEach((pivot, k) => rows.forEach((row) => {
    const factor = row === pivot ? 0 : row[k] / pivot[k];
    row.forEach((_, column) => (row[column] -= factor * pivot[column]));
  }));
  return rows.map((row, k) => row.at(-1) / row[k]);
}

function gaussNewtonStep(pose, prior, spread, pairs, tolerance) {
  const noise = Math.max(FIT.POINT_NOISE, tolerance / FIT.TOLERANCE_IN_NOISE);
  const rows = pose.map((value, a) => [...pose.map((_, b) => Number(a === b)), value - prior[a]].map((cell) => cell / spread[a] ** 2));
  const nudged = pose.map((value, a) => pose.with(a, value + NUDGE));
  for (const { seen, place } of pairs) {
    const image = project(pose, place), moved = nudged.map((other) => project(other, place));
    for (const axis of [0, 1]) {
      const residual = image[axis] - seen[axis], terms = [...moved.map((to) => (to[axis] - image[axis]) / NUDGE), residual];
      const weight = 1 / (noise * (1 + (residual / tolerance) ** 2)) ** 2;
      if (terms.every(Number.isFinite)) rows.forEach((row, a) => terms.forEach((term, b) => (row[b] += weight * terms[a] * term)));
    }
  }
  const step = solved(rows), shift = Math.max(...step.slice(4, 7).map(Math.abs));
  const excess = Math.max(1, Math.abs(step[3]) / LONGEST_ZOOM_STEP, shift / LONGEST_POSITION_STEP);
  return pose.map((value, a) => value - step[a] / excess);
}

// For pairs of an image point `seen` and its `place`: the best pose, and how far it misses each.
function fitCamera(pairs) {
  const target = [0, 1, 2].map((axis) => mean(pairs.map(({ place }) => place[axis])));
  const lens = pairs.length >= FIT.POINTS_FOR_DISTORTION ? FIT.STRONG_LENS_SPREAD : FIT.USUAL_LENS_SPREAD;
  const spread = [...FIT.ANY_AIM_SPREAD, ...FIT.ANYWHERE_SPREAD, lens];
  const fits = FIT.START_POSITIONS.flatMap((position) => FIT.START_FOCALS.map((focal) => {
    const [x, y, z] = target.map((value, axis) => value - position[axis]);
    const aim = [Math.atan2(x, y), Math.atan2(-z, Math.hypot(x, y)), 0, Math.log(focal)];
    const prior = [...aim, 0, FIT.USUAL_Y, FIT.USUAL_Z, 0];
    let pose = [...aim, ...position, 0];
    for (const tolerance of FIT.TOLERANCES) {
      for (let k = 0; k < FIT.STEPS_PER_ROUND; k++) pose = gaussNewtonStep(pose, prior, spread, pairs, tolerance);
    }
    const misses = pairs.map(({ seen, place }) => Math.hypot(...project(pose, place).map((value, axis) => value - seen[axis])))
      .map((miss) => (Number.isFinite(miss) ? miss : 1));
    const isAbove = pose[HEIGHT] >= FIT.LOWEST_CAMERA;
    return { pose, misses, isAbove, cost: mean(misses.map((miss) => Math.min(miss, FIT.WORST_MISS))) + !isAbove };
  }));
  return fits.reduce((best, fit) => (fit.cost < best.cost ? fit : best));
}

// Whether all places lie near the line through the two that are furthest apart.
function areOnOneLine(places) {
  const from = (start, place) => place.map((value, axis) => value - start[axis]);
  const [start, along] = places.flatMap((a) => places.map((b) => [a, from(a, b)]))
    .reduce((best, pair) => (Math.hypot(...pair[1]) > Math.hypot(...best[1]) ? pair : best));
  return places.every((place) => {
    const offset = from(start, place), ahead = sum(offset.map((value, axis) => value * along[axis])) / Math.hypot(...along);
    return Math.hypot(...offset) ** 2 - ahead ** 2 < (2 * FIT.MIN_SPREAD) ** 2;
  });
}
