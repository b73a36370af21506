// Connects the keyboard and the mouse to the actions, and starts the page.

import * as actions from "./actions.js";
import { COMMENT_KEYS, share, state } from "./state.js";
import { byId, closeComposer, draw, drawProgress, element } from "./view.js";

/** Wraps an action that needs a piece's code. */
const onCode = (/** function */ action) => (value) => state.code && action(value);

function showProgress() {
  byId("parts").value = state.settings.parts;
  byId("part").value = state.settings.part;
  drawProgress();
  byId("progress").showModal();
  byId("pieces").querySelector('[aria-current="true"]')?.focus();
}

function cancel() {
  const { blocked, refused } = state.trouble;
  Object.assign(state.trouble, { blocked: "", refused: [] });
  // The first Esc closes only the message.
  if (!blocked && refused.length === 0) {
    if (byId("composer").hidden) state.line = 0;
    closeComposer();
  }
  draw();
}

const ACTIONS = {
  next: () => actions.move(1),
  previous: () => actions.move(-1),
  show: (id) => (byId("progress").close(), byId("code").focus(), actions.hasADraft() || actions.show(id)),
  file: onCode(actions.showFile),
  "go to": onCode(actions.goTo),
  "comment on": onCode((line) => getSelection().isCollapsed && actions.compose(line)),
  compose: onCode(() => actions.compose(state.line)),
  give: onCode(actions.give),
  remove: onCode(actions.remove),
  renew: onCode(actions.renew),
  finish: onCode(actions.finish),
  undo: actions.undo,
  progress: showProgress,
  help: () => byId("help").showModal(),
  cancel,
};

/** Each entry has its keys, what the help says of them, and what each key does. */
const KEYS = [
  [["n", "p"], "next and previous student", [ACTIONS.next, ACTIONS.previous]],
  [["j", "k"], "choose the line below or above; the arrows do too", [1, -1].map((step) => onCode(() => actions.stepLine(step)))],
  [["]", "["], "ten lines down or up", [10, -10].map((step) => onCode(() => actions.stepLine(step)))],
  [["s"], "go to the next code that the student wrote", [onCode(actions.goToOwnCode)]],
  [["l"], "choose the line that feedback points at", [onCode(actions.goToPointedLine)]],
  [["f"], "next file", [onCode(() => actions.showFile(state.file + 1))]],
  [["c"], "write a comment on the chosen line, or on the whole work", [ACTIONS.compose]],
  [["1 to 0", "A to Z"], "give a comment, or take it back", []],
  [["x"], "remove your marks from the chosen line", [onCode(actions.removeHere)]],
  [["e"], "edit the comments' prices and texts; Tab moves on, and Enter saves", [() => document.querySelector("#comments .price")?.select()]],
  [["m"], "done: give full points for the items with no comment, and go on", [ACTIONS.finish]],
  [["u"], "undo", [ACTIONS.undo]],
  [["t"], "scroll the test results with the arrows", [() => byId("tests").focus()]],
  [["o"], "skip the work that is marked", [() => byId("only-unmarked").click()]],
  [["h"], "hide the names", [() => byId("hide-names").click()]],
  [["g"], "see the progress, and split the class among markers", [ACTIONS.progress]],
  [["Esc"], "close, or choose no line", []],
  [["?"], "these keys", [ACTIONS.help]],
];

for (const [keys, meaning] of KEYS) {
  byId("keys").append(element("dt", {}, ...keys.flatMap((key) => [element("kbd", {}, key), " "])), element("dd", {}, meaning));
}

function actionFor(/** KeyboardEvent */ event) {
  const { target } = event;
  const isTyping = target.matches('input:not([type="checkbox"]), select') || target.closest("#composer");
  if (event.key === "Escape" && target.matches("#comments input")) {
    return () => ((target.value = target.dataset.shown), byId("code").focus());
  }
  if (event.key === "Enter" && target.matches("#comments input")) return () => byId("code").focus();
  if (event.key === "Enter" && target.matches("#item")) return () => byId("composer").requestSubmit();
  if (event.key === "Escape") return cancel;
  if (isTyping) return null;
  // AltGr reports Ctrl and Alt together, and some keyboards need it or Option for a bracket.
  if (event.metaKey || (event.ctrlKey && !event.altKey)) return event.key === "z" ? ACTIONS.undo : null;
  if (event.altKey && !"[]".includes(event.key)) return null;
  const arrows = target.matches("#tests") ? {} : { ArrowDown: "j", ArrowUp: "k" };
  const isOnTheCode = target.matches("#code, body");
  // With Caps Lock on, a letter is still a command.
  const typed = event.key.length === 1 && !event.shiftKey ? event.key.toLowerCase() : event.key;
  const key = arrows[typed] ?? (typed === "Enter" && isOnTheCode ? "c" : typed);
  // A key that is held down must not mark a whole class.
  if (event.repeat && !"jk[]np".includes(key)) return null;
  if (key.length === 1 && COMMENT_KEYS.includes(key)) return () => ACTIONS.give(COMMENT_KEYS.indexOf(key));
  const [keys, , effects] = KEYS.find(([keys]) => keys.includes(key)) ?? [];
  return effects?.[keys.indexOf(key)];
}

document.addEventListener("keydown", (event) => {
  if (!state.overview || document.querySelector("dialog[open]") || event.isComposing) return;
  const action = actionFor(event);
  if (state.trouble.blocked && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    if (event.key === "Escape") cancel();
  } else if (action) {
    event.preventDefault();
    const isSafe = [ACTIONS.next, ACTIONS.previous, ACTIONS.undo, ACTIONS.progress, cancel].includes(action);
    if (actions.isLoading() && !isSafe) actions.block();
    else action();
  }
});

// A click closes the message too, but not one that the click itself causes by leaving a field.
let wasBlocked = false;
document.addEventListener("pointerdown", () => (wasBlocked = Boolean(state.trouble.blocked)));

document.addEventListener("click", (event) => {
  if (wasBlocked && state.trouble.blocked) cancel();
  wasBlocked = false;
  const { action, value } = event.target.closest("[data-action]")?.dataset ?? {};
  // A double click must not finish a second student, or take back the comment that it gave.
  const isRepeated = event.detail > 1 && !["next", "previous"].includes(action);
  if (state.overview && !isRepeated) ACTIONS[action]?.(JSON.parse(value ?? "null"));
});

byId("comments").addEventListener("change", ({ target }) => actions.changeComment(JSON.parse(target.dataset.value), target));
byId("composer").addEventListener("submit", (event) => (event.preventDefault(), actions.addComment()));
byId("only-unmarked").addEventListener("change", ({ target }) => actions.changeSettings({ onlyUnmarked: target.checked }));
byId("hide-names").addEventListener("change", ({ target }) => actions.changeSettings({ hideNames: target.checked }));

for (const id of ["parts", "part"]) {
  byId(id).addEventListener("input", () => {
    const whole = (id) => Math.max(1, Math.floor(byId(id).valueAsNumber) || 1);
    actions.changeSettings({ parts: whole("parts"), part: Math.min(whole("part"), whole("parts")) });
    const mine = share();
    if (!mine.some((piece) => piece.id === state.id)) actions.show((mine.find(({ status }) => status !== "marked") ?? mine[0])?.id);
  });
}

addEventListener("beforeunload", (event) => state.pending.length > 0 && event.preventDefault());
actions.start();
