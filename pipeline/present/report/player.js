// The playhead. It follows the video, or its own clock when the run has no overlay.
const video = byId("video"), playhead = { index: 0, track: null, clockStart: null, videoTime: 0 };
let hasVideo = facts.hasVideo;

function draw() {
  const { index } = playhead, ball = ballAt(index);
  drawRadar(index, playhead.track);
  drawSpace(index);
  drawTimeline(index);
  const state = Number.isNaN(ball.z) ? ["ball unknown"] : [`ball ${MODES[ball.mode][0]}`, `${ball.z.toFixed(1)} m`, kmh(ball.speed)];
  byId("readout").textContent = [clock(times[index]), `frame ${frames[index]}`, ...state].filter(Boolean).join(" · ");
}

function seek(index) {
  playhead.index = Math.max(0, Math.min(lastIndex, index));
  // The middle of the overlay's frame, so that rounding cannot show its neighbour.
  if (hasVideo) video.currentTime = (Math.round(times[playhead.index] * facts.fps) + 0.4) / facts.fps;
  else if (isPlaying()) playhead.clockStart = performance.now() / 1000 - times[playhead.index];
  playhead.videoTime = video.currentTime;
  draw();
}

const isPlaying = () => (hasVideo ? !video.paused : playhead.clockStart !== null);

function setPlaying(playing) {
  if (hasVideo) playing ? video.play().catch(() => {}) : video.pause();
  else playhead.clockStart = playing ? performance.now() / 1000 - times[playhead.index % lastIndex || 0] : null;
}

function follow() {
  // Several frames of the tables can share one of the overlay's, so a video that stands still does not move the playhead.
  const movedByVideo = hasVideo && video.readyState > 0 && Math.abs(video.currentTime - playhead.videoTime) > 1e-3;
  if (movedByVideo) playhead.videoTime = video.currentTime;
  if (movedByVideo || (!hasVideo && isPlaying())) {
    const index = indexAt(hasVideo ? video.currentTime : performance.now() / 1000 - playhead.clockStart);
    if (index === lastIndex && !hasVideo) setPlaying(false);
    if (index !== playhead.index) {
      playhead.index = index;
      draw();
    }
  }
  const label = isPlaying() ? "Pause" : "Play";
  if (byId("play").textContent !== label) byId("play").textContent = label;
  requestAnimationFrame(follow);
}

function dropVideo() {
  hasVideo = false;
  video.hidden = true;
  byId("stage").classList.add("no-video");
}

function chooseTrack(track) {
  playhead.track = track;
  byId("track-title").textContent = `Player ${track.track_id}: path, heat map and speed`;
  drawTrack(track);
  draw();
}

function onDrag(canvas, act) {
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    act(event);
  };
  canvas.onpointermove = (event) => event.buttons && act(event);
}

addEventListener("keydown", (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const ownsSpace = event.target.tagName === "BUTTON" || event.target === video;
  if (event.target.tagName === "SELECT" || event.altKey || event.ctrlKey || event.metaKey) return;
  if (direction) {
    setPlaying(false);
    seek(playhead.index + direction * (event.shiftKey ? Math.round(facts.fps) : 1));
  } else if (event.key === " " && !ownsSpace) setPlaying(!isPlaying());
  else return;
  event.preventDefault();
  event.stopPropagation();
}, true);
addEventListener("resize", () => {
  timeline.width = 0;
  drawTrack(playhead.track);
  draw();
});
onDrag(byId("timeline"), (event) => seek(indexAt(Math.min(Math.max(timelineTime(event.offsetX), timeline.start), timeline.end - 1e-3))));
onDrag(byId("space"), (event) => {
  view.turn += event.movementX / 150;
  view.tilt = Math.max(0.05, Math.min(1.4, view.tilt + event.movementY / 200));
  draw();
});
byId("play").onclick = () => setPlaying(!isPlaying());
byId("span").onchange = draw;
video.onerror = () => {
  dropVideo();
  byId("warnings").append(element("li", "overlay.mp4 cannot be played: keep it beside this page."));
  byId("warnings").hidden = false;
  draw();
};
if (hasVideo) video.src = "overlay.mp4"; else dropVideo();
showLists(seek, chooseTrack);
drawTrack(playhead.track);
draw();
follow();
