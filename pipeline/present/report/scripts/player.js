// The playhead. It follows the video, or its own clock when there is none to play.
const playhead = { clockStart: null, videoTime: 0 };

function draw() {
  const { index } = chosen, ball = ballAt(index), view = model.views[index];
  drawRadar(index);
  drawSpace(index);
  drawTimeline(index);
  drawMarks(index);
  const state = view ? VIEWS[view][0].toLowerCase() : stopped[index] ? "not in play" : `ball ${MODES[known(ball.z) ? ball.mode : 0][0]}`;
  byId("readout").textContent = listed([exactClock(times[index]), minuteAt(index), `frame ${frames[index]}`, state]);
  byId("mark-replay").disabled = view === REPLAY;
}

function moveTo(index) {
  chosen.index = clamp(index, 0, lastIndex);
  if (hasVideo) showInVideo(chosen.index);
  else if (isPlaying()) playhead.clockStart = performance.now() / 1000 - times[chosen.index];
  playhead.videoTime = video.currentTime;
  draw();
}

// A move that the user asked for.
function seek(index) {
  stopReel();
  moveTo(index);
}

const isPlaying = () => (hasVideo ? !video.paused : playhead.clockStart !== null);

function setPlaying(playing) {
  if (playing === isPlaying()) return;
  if (playing) chooseTool(null);
  if (hasVideo && playing && chosen.index === lastIndex) moveTo(0);
  if (hasVideo) playing ? video.play().catch(() => {}) : video.pause();
  else playhead.clockStart = playing ? performance.now() / 1000 - times[chosen.index % lastIndex || 0] : null;
}

function follow() {
  // Several frames of the tables can share one of the overlay's, so a video that stands still does not move the playhead.
  const movedByVideo = hasVideo && video.readyState > 0 && Math.abs(video.currentTime - playhead.videoTime) > 1e-3;
  if (movedByVideo) playhead.videoTime = video.currentTime;
  if (movedByVideo || (!hasVideo && isPlaying())) {
    const index = indexAt(hasVideo ? timeInRun() : performance.now() / 1000 - playhead.clockStart);
    if (index === lastIndex && !hasVideo) setPlaying(false);
    if (index !== chosen.index) {
      chosen.index = index;
      draw();
    }
    if (hasVideo) keepWithinRun();
    followReel();
  }
  const label = isPlaying() ? "Pause" : "Play";
  if (byId("play").textContent !== label) byId("play").textContent = label;
  requestAnimationFrame(follow);
}

// Gives `large` the large place, and the other panels the rest.
function arrangePanels(large) {
  const panels = ["video", "radar", "space"].map((name) => byId(`${name}-panel`)).filter((panel) => !panel.hidden && panel !== large);
  [large, ...panels].forEach((panel, place) => {
    panel.style.gridArea = ["large", "first", "second"][place];
    panel.querySelector(".enlarge").hidden = !place;
  });
}

function showVideoPanel(isShown) {
  hasVideo = isShown;
  byId("video-panel").hidden = !isShown;
  byId("viewer").classList.toggle("no-video", !isShown);
  arrangePanels(byId(isShown ? "video-panel" : "radar-panel"));
}

function onDrag(canvas, act) {
  let last = null;
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    act((last = event), last);
  };
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    act(event, last);
    last = event;
  };
}

onDrag(byId("timeline"), (event) => seek(indexAt(clamp(timelineTime(event.offsetX), timeline.start, timeline.end - 1e-3))));
onDrag(byId("space"), (event, last) => turnSpace(event.clientX - last.clientX, event.clientY - last.clientY));
byId("space").onmousedown = (event) => event.preventDefault(); // with the focus, it would take the arrow keys
byId("radar").onclick = (event) => !sketch.tool && personOnRadar(event) && chooseTrack(personOnRadar(event));
byId("radar").onmousemove = (event) => {
  const track = !sketch.tool && personOnRadar(event);
  Object.assign(byId("radar"), { title: track ? nameWithTeam(track) : "", style: track ? "cursor: pointer" : "" });
};
for (const button of document.querySelectorAll(".enlarge")) button.onclick = () => (arrangePanels(button.parentNode), draw());
byId("play").onclick = () => setPlaying(!isPlaying());
byId("span").onchange = draw;
