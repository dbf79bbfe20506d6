// Sends a form's decision, tells what came of it, and takes it back.
"use strict";

const SAID_MS = 8000;

const ownDecisions = []; // made on this page, the latest last, each with the address at the time
const [why, by, said, undoButton] = ["why", "by", "said", "undo"].map((id) => document.getElementById(id));
let isDeciding = false;
let hushing;

function say(text, isRefusal = false) {
  said.firstChild.textContent = text;
  said.classList.toggle("refusal", isRefusal);
  said.classList.remove("faded");
  said.hidden = false;
  undoButton.hidden = !ownDecisions.length;
  clearTimeout(hushing);
  if (!isRefusal) hushing = setTimeout(() => said.classList.add("faded"), SAID_MS);
}

// Resolves to the decisions that were made, or to null.
async function decide(action, values, basis) {
  if (isDeciding) return null;
  isDeciding = true;
  document.body.ariaBusy = "true";
  try {
    const body = JSON.stringify({ action, basis, arguments: { ...values, why: why.value, by: by.value } });
    const answer = await ask("/decide", { method: "POST", headers: { "content-type": "application/json" }, body });
    why.value = "";
    return answer;
  } catch (error) {
    say(error.message, true);
    return null;
  } finally {
    isDeciding = false;
    document.body.ariaBusy = "false";
  }
}

function tell({ decisions, warnings }) {
  const lines = decisions.map(({ decision, what }) => `Decision ${decision}: ${what}.`);
  say([...lines, ...warnings].join(" ") || "Done.");
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.decide) return;
  event.preventDefault();
  const pane = form.closest("[data-pane]");
  if (pane.ariaBusy === "true") return; // what it shows is about to be replaced
  if (form.dataset.reason && !why.value && !(why.value = prompt(form.dataset.reason) ?? "")) return;
  const values = { ...JSON.parse(form.dataset.arguments), ...Object.fromEntries(new FormData(form)) };
  const where = Object.fromEntries(["peak", "entry", "run", "target"].map((name) => [name, address.get(name)]));
  const answer = await decide(form.dataset.decide, values, pane.dataset.basis);
  if (!answer) return;
  const undoable = answer.decisions.filter(({ action }) => action !== "undo").map(({ decision }) => decision);
  if (undoable.length) ownDecisions.push({ decisions: undoable.join(" "), where });
  const undone = ownDecisions.findIndex(({ decisions }) => decisions === String(values.decisions));
  if (undone >= 0) ownDecisions.splice(undone, 1);
  tell(answer);
  document.activeElement.blur();
  change(JSON.parse(form.dataset.then ?? '{"hit": null}'), { quietly: true });
  reloadAll();
  document.dispatchEvent(new CustomEvent("address", { detail: ["peak"] }));
});

undoButton.addEventListener("click", async () => {
  const { decisions, where } = ownDecisions.at(-1);
  const answer = await decide("decisions.undo", { decisions });
  if (!answer) return;
  ownDecisions.pop();
  tell(answer);
  change({ ...where, hit: null, scans: null, around: null }, { quietly: true });
  reloadAll();
});

document.getElementById("hush").addEventListener("click", () => said.classList.add("faded"));

if (by) {
  by.value = localStorage.getItem("by") ?? "";
  by.addEventListener("change", () => localStorage.setItem("by", by.value));
}
