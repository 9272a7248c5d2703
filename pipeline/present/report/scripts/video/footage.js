// Which video plays: the source, under marks that the page draws, or else the overlay, which has its own.
// A video is a list of parts. Each begins at the run's time `start`, which is `offset` in its file, and has `urls` to try.
const video = byId("video"), OVERLAY = [{ name: "overlay.mp4", urls: ["overlay.mp4"], start: 0, offset: 0 }];
const footage = { choices: [facts.source, facts.hasOverlay && OVERLAY].filter((parts) => parts?.length), choice: 0, part: null, url: 0, playsOn: false };
const SAME_SHAPE = 0.03; // of width over height
let hasVideo = false;

const showsSource = () => hasVideo && footage.choices[footage.choice] === facts.source;
const partAt = (index) => footage.choices[footage.choice].findLast((part) => part.start <= times[index] + 1e-4) ?? footage.choices[footage.choice][0];
const timeInRun = () => video.currentTime - footage.part.offset + footage.part.start;

function loadPart(part, url = 0) {
  Object.assign(footage, { part, url, playsOn: footage.playsOn || !video.paused });
  video.src = part.urls[url];
}

function showInVideo(index) {
  const part = partAt(index), step = Math.min(times[index + 1] - times[index] || Infinity, 1 / facts.fps);
  if (part !== footage.part) loadPart(part);
  // Well inside the frame, so that rounding cannot show its neighbour. The overlay has a steady rate.
  video.currentTime = showsSource() ? times[index] - part.start + part.offset + 0.4 * step : (Math.round(times[index] * facts.fps) + 0.4) / facts.fps;
}

// A file can be longer than the run's part of it, and can be followed by another.
function keepWithinRun() {
  if (!showsSource() || video.seeking) return;
  const next = facts.source[facts.source.indexOf(footage.part) + 1], time = timeInRun();
  if (time < footage.part.start - 1 / facts.fps) moveTo(indexAt(footage.part.start));
  else if (next && (time >= next.start || video.ended)) (footage.playsOn = video.ended), moveTo(indexAt(next.start));
  else if (!next && time >= times[lastIndex] + 1.5 / facts.fps && !video.ended) video.pause(), moveTo(lastIndex);
}

function tryFootage() {
  showVideoPanel(footage.choice < footage.choices.length);
  byId("layers-menu").hidden = !showsSource();
  byId("find-video").hidden = showsSource() || !facts.source.length;
  if (hasVideo) loadPart(partAt(chosen.index));
}

function giveUpFile() {
  const { part, url } = footage;
  if (url + 1 < part.urls.length) return loadPart(part, url + 1);
  footage.choice++;
  tryFootage();
  if (!hasVideo) warn(`${part.name} cannot be played: keep it beside this page${part === OVERLAY[0] ? "" : ". If this browser lacks its format, add the overlay"}.`);
  redraw([]);
}

// Asks for the file that is playing, or for the source, and calls `done` once it shows the same frame.
function askForVideo(parts, done) {
  const part = parts.findLast((one) => one.start <= times[chosen.index] + 1e-4) ?? parts[0], input = byId("video-file");
  input.onchange = () => {
    const [file] = input.files;
    input.value = "";
    if (part.bytes ? file.size !== part.bytes : file.name !== part.name) return tell(`${file.name} is not this run's ${part.name}.`);
    part.urls.unshift(URL.createObjectURL(file));
    footage.choice = footage.choices.indexOf(parts);
    video.addEventListener("seeked", done, { once: true });
    tryFootage();
  };
  input.click();
}

video.onerror = giveUpFile;
video.onended = keepWithinRun;
video.onloadedmetadata = () => {
  // A browser that knows only the sound's format plays that alone, and another file may have taken the source's name.
  const fits = Math.abs(video.videoWidth / video.videoHeight / facts.shape - 1) < SAME_SHAPE && !(video.duration < footage.part.offset);
  if (showsSource() && !fits) return giveUpFile();
  moveTo(chosen.index);
  if (footage.playsOn) video.play().catch(() => {});
  footage.playsOn = false;
};
byId("find-video").onclick = () => askForVideo(facts.source, () => redraw([]));
