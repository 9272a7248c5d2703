// The marks over the source video, drawn from the corrected model through each frame's camera.
const RING_RADIUS = 0.65, BALL_RADIUS = 0.11, TOO_UNSURE = 6; // metres; the last of the ball's sigma
const PERSON_TRAIL_S = 3, BALL_TRAIL_S = 1.2, DESIGN_WIDTH = 800; // sizes are in pixels of a picture that wide
const CAMERA_VALUES = 11, FOLDING_BEND = -1 / 3, NEAREST_DEPTH = 0.05; // as in calibration/camera.py
let cameraRows; // a match's take a moment to unpack, so they wait until they are needed
const showsLayer = (name) => byId(`layer-${name}`).checked;
const dot3 = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

// `vector` turned about `axis` by the length of that, in radians: Rodrigues' formula.
function rotated(vector, axis) {
  const angle = Math.hypot(...axis), k = axis.map((value) => value / (angle || 1)), along = dot3(k, vector) * (1 - Math.cos(angle));
  const across = [k[1] * vector[2] - k[2] * vector[1], k[2] * vector[0] - k[0] * vector[2], k[0] * vector[1] - k[1] * vector[0]];
  return vector.map((value, i) => value * Math.cos(angle) + across[i] * Math.sin(angle) + k[i] * along);
}

// The frame's camera for a picture in this box, or null. Pixels that do not exist are NaN.
function cameraAt(index, { left, top, width, height }) {
  if (blind[index]) return null;
  cameraRows ??= unpack("cameras", Float32Array);
  const [fx, fy, cx, cy, k1, ...pose] = cameraRows.subarray(CAMERA_VALUES * index, CAMERA_VALUES * (index + 1));
  const back = pose.slice(0, 3).map((value) => -value), eye = rotated(pose.slice(3), back).map((value) => -value);
  const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => rotated(axis, back));
  const inCamera = (x, y, z) => axes.map((axis) => dot3(axis, [x - eye[0], y - eye[1], z - eye[2]]));
  return {
    pixelsPerMetre: (x, y, z = 0) => (fx * width) / inCamera(x, y, z)[2],
    project(x, y, z = 0) {
      const [right, down, depth] = inCamera(x, y, z), u = right / depth, v = down / depth, bend = k1 * (u * u + v * v);
      return depth > NEAREST_DEPTH && bend > FOLDING_BEND ? [left + width * (u * (1 + bend) * fx + cx), top + height * (v * (1 + bend) * fy + cy)] : [NaN, NaN];
    },
    toGround(across, down) {
      const u = ((across - left) / width - cx) / fx, v = ((down - top) / height - cy) / fy;
      let gain = 1;
      for (let round = 0; round < 20; round++) gain = 1 / (1 + k1 * (u * u + v * v) * gain * gain);
      const ray = [0, 1, 2].map((i) => axes[0][i] * u * gain + axes[1][i] * v * gain + axes[2][i]), reach = -eye[2] / ray[2];
      return reach > 0 ? [eye[0] + reach * ray[0], eye[1] + reach * ray[1]] : [NaN, NaN];
    },
  };
}

// Where the picture stands in the video's element.
function pictureBox() {
  const shape = video.videoWidth / video.videoHeight || facts.shape, width = Math.min(video.clientWidth, video.clientHeight * shape), height = width / shape;
  return { left: (video.clientWidth - width) / 2, top: (video.clientHeight - height) / 2, width, height };
}

// A line on the grass in steps of a metre, since the lens bends it and part of it can be behind the camera.
function alongGround(points, project) {
  return points.flatMap(([x, y], i) => {
    const [fromX, fromY] = points[i - 1] ?? [x, y], steps = Math.ceil(Math.hypot(x - fromX, y - fromY)) || 1;
    return Array.from({ length: steps }, (_, step) => project(fromX + ((x - fromX) * (step + 1)) / steps, fromY + ((y - fromY) * (step + 1)) / steps));
  });
}

function plate(context, text, [x, y], fill, ink, unit) {
  context.font = `600 ${11 * unit}px system-ui, sans-serif`;
  const half = context.measureText(text).width / 2 + 3 * unit;
  context.fillStyle = fill;
  context.fillRect(x - half, y - 7 * unit, 2 * half, 14 * unit);
  write(context, text, [x, y], ink, "center");
}

function markPeople(context, { project, pixelsPerMetre }, index, unit) {
  const first = Math.max(indexAt(times[index] - PERSON_TRAIL_S), sceneAt(index).first);
  for (const { track, x, y } of peopleAt(index)) {
    const [u, v] = project(x, y), radius = RING_RADIUS * pixelsPerMetre(x, y), colour = colourOf(track);
    if (!known(u)) continue;
    if (showsLayer("trails")) strokeLine(context, [...pathOf(track, { first, last: index }).map((point) => project(point.x, point.y)), [u, v]], colour, unit);
    if (showsLayer("people")) {
      context.beginPath();
      context.ellipse(u, v, radius, radius / 3, 0, -Math.PI / 4, 1.25 * Math.PI);
      Object.assign(context, { strokeStyle: model.owners[index] === track.place && modes[index] === WITH_PLAYER ? "#fff" : colour, lineWidth: 2 * unit });
      context.stroke();
    }
    if (showsLayer("names")) plate(context, listed([track.shirt, track.name], " ") || nameOf(track), [u, v + radius / 3 + 9 * unit], colour, INK, 0.9 * unit);
  }
}

function markBall(context, { project, pixelsPerMetre }, index, unit) {
  const { x, y, z, sigma, speed, mode } = ballAt(index), [u, v] = project(x, y, z), ring = Math.max(2.2 * BALL_RADIUS * pixelsPerMetre(x, y, z), 4 * unit);
  if (!known(u) || sigma > TOO_UNSURE) return;
  strokeLine(context, ballTrail(index, BALL_TRAIL_S).slice(0, -1).map((ball) => project(ball.x, ball.y, ball.z)), ACCENT, 1.5 * unit);
  context.beginPath();
  context.arc(u, v, ring, 0, 2 * Math.PI);
  context.strokeStyle = "#fff";
  context.stroke();
  if (z <= AIRBORNE || mode === WITH_PLAYER) return;
  strokeLine(context, [project(x, y), [u, v + ring]], "#fff", unit);
  plate(context, listed([`${z.toFixed(1)} m`, kmh(speed)]), [u, v - ring - 10 * unit], INK, ACCENT, unit);
}

function paintMarks(context, box, index) {
  const unit = Math.max(box.width / DESIGN_WIDTH, 0.7), camera = cameraAt(index, box), view = model.views[index];
  if (showsSource() && (view || !camera)) plate(context, view ? `${VIEWS[view][0]}: not counted` : "No camera", [box.left + box.width / 2, box.top + 16 * unit], INK, "#fff", unit);
  if (!camera) return;
  context.save();
  context.beginPath();
  context.rect(box.left, box.top, box.width, box.height);
  context.clip();
  if (showsSource() && !view) {
    for (const line of showsLayer("lines") ? facts.markings : []) strokeLine(context, alongGround(line, camera.project), "#ff3ce6", unit);
    markPeople(context, camera, index, unit);
    if (showsLayer("ball")) markBall(context, camera, index, unit);
  }
  drawSketch(context, camera.project, index, unit);
  context.restore();
}

function drawMarks(index) {
  if (!hasVideo) return;
  const { context } = surface(byId("marks"));
  if (showsSource() || sketch.byIndex.has(index)) paintMarks(context, pictureBox(), index);
}

byId("layers").onchange = () => drawMarks(chosen.index);
