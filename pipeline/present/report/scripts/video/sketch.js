// What a user draws on a paused frame, in metres on the grass: distances, offside lines and arrows. And saving the picture.
const sketch = { tool: null, byIndex: new Map(), drawing: null };
const TOOLS = { measure: "Drag from one place on the grass to another.", offside: "Click the grass at the last defender's foot.", arrow: "Drag from the arrow's tail to its head." };
const ARROW_HEAD = 1.6, SHORTEST_DRAG = 0.2, BESIDE_PITCH = 10; // metres

function drawSketch(context, project, index, unit) {
  for (const { tool, from, to } of sketch.byIndex.get(index) ?? []) {
    const line = (points, colour) => [[INK, 3.5], [colour, 2]].forEach(([ink, width]) => strokeLine(context, alongGround(points, project), ink, width * unit));
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]), heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
    const barb = (turn) => [to[0] - Math.min(ARROW_HEAD, length / 2) * Math.cos(heading + turn), to[1] - Math.min(ARROW_HEAD, length / 2) * Math.sin(heading + turn)];
    if (tool === "offside") line([[to[0], -halfWidth], [to[0], halfWidth]], "#ff4d4d");
    if (tool === "arrow") line([from, to, barb(0.5), to, barb(-0.5)], ACCENT);
    if (tool !== "measure") continue;
    line([from, to], "#fff");
    for (const end of [from, to]) fillDot(context, project(...end), 3 * unit, "#fff");
    plate(context, `${length.toFixed(1)} m`, project((from[0] + to[0]) / 2, (from[1] + to[1]) / 2), INK, "#fff", 1.15 * unit);
  }
}

function chooseTool(tool) {
  sketch.tool = tool;
  for (const name of Object.keys(TOOLS)) byId(`tool-${name}`).ariaPressed = name === tool;
  byId("viewer").classList.toggle("sketching", Boolean(tool));
  video.controls = !tool; // they would cover the foot of the picture
  if (tool) setPlaying(false), tell(TOOLS[tool]);
}

// `view` gives the canvas's projection, if it has one. A line is dragged, or made by a click at each end.
function sketchOn(canvas, view) {
  const placeOf = ({ offsetX, offsetY }) => {
    const [x, y] = view()?.toGround(offsetX, offsetY) ?? [];
    return Math.abs(x) < halfLength + BESIDE_PITCH && Math.abs(y) < halfWidth + BESIDE_PITCH ? [x, y] : null;
  };
  const extend = (event) => {
    if (!sketch.tool || !sketch.byIndex.get(chosen.index)?.includes(sketch.drawing)) return;
    sketch.drawing.to = placeOf(event) ?? sketch.drawing.to;
    draw();
  };
  canvas.onpointermove = extend;
  canvas.onpointerdown = (event) => {
    const place = sketch.tool && placeOf(event), drawn = sketch.byIndex.get(chosen.index) ?? [];
    if (!place) return void (sketch.tool && tell(view() ? "That is not on the pitch." : "This frame has no camera: step to another."));
    canvas.setPointerCapture(event.pointerId);
    if (!drawn.includes(sketch.drawing) || sketch.drawing.tool !== sketch.tool) sketch.byIndex.set(chosen.index, [...drawn, (sketch.drawing = { tool: sketch.tool, from: place })]);
    extend(event);
  };
  canvas.onpointerup = () => {
    const { tool, from, to } = sketch.drawing ?? {};
    if (tool && (tool === "offside" || Math.hypot(to[0] - from[0], to[1] - from[1]) >= SHORTEST_DRAG)) sketch.drawing = null;
  };
}

function savePicture() {
  setPlaying(false);
  let picture = byId("radar");
  if (hasVideo) {
    const [width, height] = [video.videoWidth, video.videoHeight];
    picture = element("canvas", { width, height });
    picture.getContext("2d").drawImage(video, 0, 0);
    paintMarks(picture.getContext("2d"), { left: 0, top: 0, width, height }, chosen.index);
  }
  try {
    picture.toBlob((blob) => blob && download(blob, `${runName}-frame-${frames[chosen.index]}.png`));
  } catch (error) {
    if (error.name !== "SecurityError") throw error;
    tell(`Choose ${footage.part.name} once: a browser lets a page copy only from a file that you hand it.`);
    askForVideo(footage.choices[footage.choice], savePicture);
  }
}

sketchOn(byId("marks"), () => cameraAt(chosen.index, pictureBox()));
sketchOn(byId("radar"), () => aboveProjection(byId("radar")));
for (const name of Object.keys(TOOLS)) byId(`tool-${name}`).onclick = () => chooseTool(sketch.tool === name ? null : name);
byId("tool-clear").onclick = () => (sketch.byIndex.delete(chosen.index), draw());
byId("save-picture").onclick = savePicture;
