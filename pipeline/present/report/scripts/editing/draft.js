// The list of corrections: those that the run has, and new ones. The browser keeps the new ones between visits.
const edits = { earlier: [...facts.corrections], fresh: [], changes: 0, isKept: true };
const allCorrections = () => [...edits.earlier.map((entry) => entry.correction), ...edits.fresh];
const hasUnapplied = () => edits.fresh.length > 0 || edits.earlier.length < facts.corrections.length;
// By this page's place, which outlasts a new run into the folder, and by the run's tracks, which outlast a move.
const DRAFT_KEYS = [location.pathname, facts.tracksKey].filter(Boolean).map((part) => `corrections ${facts.sourceKey} ${part}`);
const FILLED_IN = ["seen", "into_seen", "to_seen", "frames", "new_track"]; // by applying a correction

const essence = (correction) => JSON.stringify(Object.entries(correction).filter(([name]) => !FILLED_IN.includes(name)).sort());

// Each of `others` cancels one correction, since the same one can stand twice.
function without(corrections, others) {
  const left = others.map(essence);
  return corrections.filter((correction) => {
    const at = left.indexOf(essence(correction));
    return at < 0 || !left.splice(at, 1);
  });
}

function keepDraft() {
  const draft = { kept: edits.earlier.map((entry) => entry.correction), applied: facts.corrections.map((entry) => entry.correction), fresh: edits.fresh };
  edits.changes++;
  try {
    for (const key of DRAFT_KEYS) localStorage.setItem(key, JSON.stringify(draft));
    edits.isKept = true;
  } catch {
    edits.isKept = false; // storage is switched off, or full
  }
}

// The run may have been corrected since the draft was kept, with all of it or with an older file.
function restoreDraft() {
  let draft;
  try {
    draft = JSON.parse(DRAFT_KEYS.map((key) => localStorage.getItem(key)).find(Boolean) ?? "null");
  } catch {
    edits.isKept = false;
  }
  if (!draft) return;
  const applied = facts.corrections.map((entry) => entry.correction), stays = without(applied, without(draft.applied, draft.kept));
  const isAsDrafted = applied.map(essence).join() === [...draft.kept, ...draft.fresh].map(essence).join();
  edits.earlier = facts.corrections.filter((entry) => isAsDrafted || stays.includes(entry.correction));
  edits.fresh = isAsDrafted ? [] : without(draft.fresh, without(stays, draft.kept));
  if (JSON.stringify(applied) !== JSON.stringify(draft.applied) && !hasUnapplied()) keepDraft();
}

addEventListener("storage", ({ key }) => key === DRAFT_KEYS[0] && (restoreDraft(), showRun())); // this page in another tab
addEventListener("beforeunload", (event) => {
  keepTyped();
  if (!edits.isKept && hasUnapplied()) event.preventDefault();
});
