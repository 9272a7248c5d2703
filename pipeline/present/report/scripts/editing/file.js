// The corrections file: saving it, the command that applies it, and loading one.
const pageFolder = location.protocol === "file:" ? decodeURIComponent(location.pathname).replace(/\/[^/]*$/, "").replace(/^\/(?=\w:)/, "") : "DIR";
const runName = (location.protocol === "file:" ? pageFolder.split("/").at(-1) : facts.name).replace(/[^\p{L}\p{N}-]+/gu, "_").slice(0, 60);
// JSON's strings are YAML's too, but for the characters that YAML refuses or takes as line breaks.
const quoted = (text) => JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufffe\uffff]/g, (odd) => `\\u${odd.charCodeAt(0).toString(16).padStart(4, "0")}`);
const HEADING = "# Corrections to ";

function correctionsText() {
  const spelt = (key, value) => (Array.isArray(value) ? `[${value.join(", ")}]` : key === "name" && value ? quoted(value) : value);
  const lines = allCorrections().map((correction) => `  - {${Object.entries(correction).map(([key, value]) => `${key}: ${spelt(key, value)}`).join(", ")}}`);
  return [
    `${HEADING}${quoted(facts.name)}, applied in this order by: python -m pipeline run=DIR corrections=FILE`,
    `# Team 0 is ${quoted(teamName(0))} and team 1 ${quoted(teamName(1))}. "seen" is a frame, and the track's x and y in it.`,
    lines.length ? "corrections:" : "corrections: []", ...lines, "",
  ].join("\n");
}

// A browser renames a second download of one name, and the command would then find the first. So the name has a checksum.
function correctionsName() {
  const checksum = [...correctionsText()].reduce((total, letter) => (total * 31 + letter.codePointAt(0)) % 60466169, 0);
  return `${runName}-corrections-${checksum.toString(36).padStart(5, "0")}.yaml`;
}

function applyCommand() {
  const run = /^[\w/:.-]+$/.test(pageFolder) ? `run=${pageFolder}` : `'run=${pageFolder.replaceAll("'", "'\\''")}'`;
  return `python -m pipeline ${run} corrections=~/Downloads/${correctionsName()}`;
}

const download = (blob, name) => element("a", { href: URL.createObjectURL(blob), download: name }).click();

// A page cannot tell whether a download was kept, so corrections count as new until the run has them.
function saveCorrections() {
  keepTyped();
  download(new Blob([correctionsText()], { type: "application/yaml" }), correctionsName());
  showTab("corrections");
}

function readValue(name, text, correction) {
  const word = /^"/.test(text) ? JSON.parse(text) : /^'/.test(text) ? text.slice(1, -1).replaceAll("''", "'") : text;
  const type = correction.new_type ?? correction.type, teams = [0, 1].filter((team) => [`${team}`, teamName(team).toLowerCase()].includes(word.toLowerCase()));
  const choices = { action: Object.keys(facts.actions), type: facts.eventTypes, new_type: facts.eventTypes, role: facts.roles, outcome: facts.outcomes[type] ?? [] }[name];
  if (["", "~", "null"].includes(text)) return null;
  if (name === "name") return tidyName(word);
  if (choices) return choices.find((choice) => choice === word.toLowerCase());
  if (name.endsWith("team")) return teams[0];
  if (!/seen$|^frames$/.test(name)) return /^\d+(\.0*)?$/.test(word) && (name !== "shirt" || (word >= 1 && word <= 99)) ? Number(word) : undefined;
  const numbers = text.slice(1, -1).split(",").map(Number);
  return numbers.length === (name === "frames" ? 2 : 3) && numbers.every(Number.isFinite) ? numbers : undefined;
}

// A browser has no YAML reader. This reads `name: value` pairs, in braces or on lines of their own, and refuses the rest.
function readCorrection(text) {
  const pairs = [], PAIR = /#.*|(\w+) *: *("(?:\\.|[^"\\])*"|'(?:''|[^'])*'|\[[^\]]*\]|(?:[^,}\n#]|(?<! )#)*)/g;
  const rest = text.replace(PAIR, (all, name, value) => (name && pairs.push([name.toLowerCase(), value.trim()]), "")), correction = {};
  if (/[^\s{},]/.test(rest)) throw new Error("it is not written as the page writes it");
  for (const [name, value] of pairs.sort(([a], [b]) => (a === "outcome") - (b === "outcome"))) {
    if (name in correction || (correction[name] = readValue(name, value, correction)) === undefined) throw new Error(`${name} cannot be ${value}`);
  }
  const { needed, names } = facts.actions[correction.action] ?? { needed: ["action"], names: [] };
  const missing = needed.find((name) => !known(correction[name])), strange = Object.keys(correction).find((name) => name !== "action" && !names.includes(name));
  if (missing || strange) throw new Error(missing ? `it needs ${missing}` : `it takes no ${strange}`);
  return correction;
}

function readCorrections(text) {
  const [head, ...entries] = text.replace(/\r\n?/g, "\n").split(/^[ \t]*-\s/m), owner = head.match(new RegExp(`^${HEADING}(".*"), applied`))?.[1];
  if (!/^\s*(---)?\s*corrections *:\s*(\[\])?\s*$/i.test(head.replace(/#.*/g, ""))) throw new Error("it is no file of corrections");
  if (owner && owner !== quoted(facts.name)) throw new Error(`its first line says that it is for ${owner}`);
  return entries.map((entry, place) => {
    try {
      return readCorrection(entry);
    } catch (error) {
      throw new Error(`correction ${place + 1}: ${error.message}`);
    }
  });
}

// Adds what the list lacks, so that loading loses nothing.
async function loadCorrections(file) {
  let loaded;
  try {
    loaded = readCorrections(await file.text());
  } catch (error) {
    return (byId("load-note").textContent = `${file.name} was not loaded: ${error.message}.`);
  }
  const lacking = without(loaded, allCorrections());
  edits.fresh.push(...lacking);
  keepDraft();
  showRun();
  byId("load-note").textContent = `${file.name}: ${plural(lacking.length, "correction")} added, ${loaded.length - lacking.length} here already.`;
}

byId("save").onclick = byId("download").onclick = saveCorrections;
byId("load").onclick = () => byId("load-file").click();
byId("load-file").onchange = async ({ target }) => {
  for (const file of [...target.files]) await loadCorrections(file);
  target.value = "";
};
