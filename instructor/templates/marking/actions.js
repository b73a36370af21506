// What a marker can do: move about, and make edits. Every edit can be undone by its reverse.

import { call, enqueue, flush, loadPending, withStorage } from "./saving.js";
import { comments, marks, marksHere, pointedLines, share, state } from "./state.js";
import { byId, closeComposer, draw, drawCode, lineElement, openComposer } from "./view.js";

const REFRESH_MS = 4000;

/** @type {import("./state.js").Edit[]} */
const history = [];
/** The code of the next piece, which is asked for ahead of time. */
let ahead = null;
/** Counts the confirmed edits, so that an answer from before the last one can be told. */
let confirmed = 0;
/** The count at each piece's last confirmed edit. */
const lastConfirmed = new Map();
/** Counts the moves to another piece. Only the latest is shown. */
let moves = 0;
/** The piece that the latest move leads to. It differs from `state.id` while that piece is loading. */
let target = null;

export const isLoading = () => target !== state.id;

/** Ignores all keys until Esc is pressed. The rest of a sentence would otherwise run as commands. */
export function block(/** string */ why = "The next student was still loading, so what you did last had no effect.") {
  state.trouble.blocked = why;
  draw();
}

export function changeSettings(/** Object */ changes) {
  Object.assign(state.settings, changes);
  withStorage((storage, scope) => storage.setItem(`${scope} settings`, JSON.stringify(state.settings)));
  draw();
}

function adoptMarks(/** string */ id, answer) {
  const piece = state.overview.pieces.find((piece) => piece.id === id);
  if (piece) Object.assign(piece, { status: answer.status, score: answer.score });
  if (id === state.id) state.marks = answer;
}

/** Asks for what other markers, a spreadsheet or a new batch may have changed. */
async function refresh() {
  const [id, before] = [state.id, confirmed];
  try {
    const overview = await call("overview");
    const piece = overview.pieces.find((piece) => piece.id === id);
    const answer = piece && (await call("marks", { id }));
    if (before !== confirmed) return;
    state.overview = overview;
    if (answer) adoptMarks(id, answer);
    if (id === target && piece?.sources !== state.code?.sources) {
      if (state.code) block("A new batch has replaced the code that you were looking at.");
      return await show(piece?.id ?? share()[0]?.id);
    }
    state.trouble.loading = "";
  } catch (error) {
    state.trouble.loading = error.message;
  }
  draw();
}

async function adopt(/** import("./state.js").Edit */ edit, answer) {
  lastConfirmed.set(edit.id, ++confirmed);
  if (answer) adoptMarks(edit.id, answer);
  else if (history.includes(edit)) history.splice(history.indexOf(edit), 1);
  if (!answer || edit.comment_before || edit.comment_after) await refresh();
}

export async function start() {
  try {
    state.overview = await call("overview");
  } catch (error) {
    state.trouble.loading = error.message;
    setTimeout(start, REFRESH_MS);
    return draw();
  }
  Object.assign(state.settings, withStorage((storage, scope) => JSON.parse(storage.getItem(`${scope} settings`))));
  loadPending();
  flush(adopt, draw);
  const mine = share();
  const first = mine.find(({ id }) => id === state.settings.id) ?? mine.find(({ status }) => status !== "marked") ?? mine[0];
  await show(first?.id);
  for (;;) {
    await new Promise((resume) => setTimeout(resume, REFRESH_MS));
    await refresh();
  }
}

/** Returns the next or the previous piece that the filter lets through. The list is a ring. */
function neighbour(/** number */ step) {
  const ring = step > 0 ? share() : share().reverse();
  const at = ring.findIndex(({ id }) => id === target);
  const others = [...ring.slice(at + 1), ...ring.slice(0, Math.max(at, 0))];
  return others.find(({ status }) => !state.settings.onlyUnmarked || status !== "marked");
}

export async function show(/** ?string */ id) {
  const [move, before] = [++moves, confirmed];
  const piece = state.overview.pieces.find((piece) => piece.id === id);
  target = piece?.id ?? null;
  const known = piece && ahead?.id === id && ahead.sources === piece.sources ? ahead.code : null;
  const asked = piece ? [known ?? call("code", { id }), call("marks", { id })] : [];
  const [code, answer] = await Promise.allSettled(asked);
  if (move !== moves) return;
  if (lastConfirmed.get(id) > before) return show(id);
  const failure = [code, answer].find((result) => result?.status === "rejected");
  state.trouble.loading = failure?.reason.message ?? "";
  if (state.id !== target) clearComposer();
  Object.assign(state, { id: target, code: failure ? null : code?.value, marks: null, line: 0 });
  if (answer?.value) adoptMarks(id, answer.value);
  const pointed = state.code && pointedLines().find(({ file }) => state.code.files[file].is_changed);
  state.file = pointed?.file ?? Math.max(state.code?.files.findIndex((file) => file.is_changed) ?? 0, 0);
  drawCode();
  changeSettings({ id: target });
  const firstOwn = byId("code").querySelector(".line:not(.starter)");
  (pointed ? lineElement(pointed.line) : firstOwn)?.scrollIntoView({ block: "center" });
  const next = neighbour(1);
  ahead = next && { id: next.id, sources: next.sources, code: call("code", { id: next.id }).catch(() => (ahead = null)) };
}

export function move(/** number */ step) {
  const piece = !hasADraft() && neighbour(step);
  if (piece) show(piece.id);
}

export function showFile(/** number */ index) {
  const count = state.code.files.length;
  Object.assign(state, { file: (index + count) % count, line: 0 });
  drawCode();
  draw();
}

export function chooseLine(/** number */ line) {
  state.line = Math.max(0, Math.min(line, state.code.files[state.file].lines.length));
  draw();
  lineElement(state.line)?.scrollIntoView({ block: "nearest" });
}

/** Moves the choice by some lines. If none is chosen, it starts with the first line that is in view. */
export function stepLine(/** number */ step) {
  const top = byId("code").getBoundingClientRect().top;
  const firstInView = () => [...byId("code").querySelectorAll(".line")].findIndex((line) => line.getBoundingClientRect().top >= top);
  chooseLine(state.line ? Math.max(state.line + step, 1) : firstInView() + 1);
}

/** Chooses the start of the next stretch of code that the student wrote, in this file or a later one. */
export function goToOwnCode() {
  const starts = state.code.files.flatMap(({ lines }, file) => {
    const filled = [...lines.keys()].filter((index) => lines[index].spans.length > 0);
    const isStart = (index, at) => !lines[index].is_starter && (lines[filled[at - 1]]?.is_starter ?? true);
    return filled.filter(isStart).map((index) => ({ file, line: index + 1 }));
  });
  const next = starts.find(({ file, line }) => file > state.file || (file === state.file && line > state.line)) ?? starts[0];
  if (!next) return;
  goTo({ file: state.code.files[next.file].name, line: next.line });
  lineElement(next.line).scrollIntoView({ block: "start" });
}

export function goTo({ file, line }) {
  const index = state.code.files.findIndex(({ name }) => name === file);
  if (index !== state.file) showFile(Math.max(index, 0));
  chooseLine(line ?? 0);
  byId("code").focus({ preventScroll: true });
}

export function goToPointedLine() {
  const places = pointedLines();
  const next = places[(places.findLastIndex(({ file, line }) => file === state.file && line === state.line) + 1) % places.length];
  if (next) goTo({ file: state.code.files[next.file].name, line: next.line });
}

function send(/** import("./state.js").Edit */ edit) {
  enqueue(edit);
  draw();
  flush(adopt, draw);
}

/** Makes an edit on the piece that is shown. */
function edit(/** Object */ parts) {
  if (isLoading()) return block();
  const whole = { id: state.id, add: [], remove: [], comment_before: null, comment_after: null, ...parts };
  history.push(whole);
  send(whole);
}

export async function undo() {
  const last = history.pop();
  if (!last) return;
  const { id, add, remove, comment_before, comment_after } = last;
  send({ id, add: remove, remove: add, comment_before: comment_after, comment_after: comment_before });
  if (id !== target) await show(id);
}

/** Returns a new row, on the chosen line if `isPlaced`. A team's rows stay under the id that they have. */
function row(/** Object */ cells, isPlaced = true) {
  const id = marks().find((mark) => !mark.marker)?.stored.id ?? state.id;
  const [file, line] = isPlaced && state.line ? [state.code.files[state.file].name, String(state.line)] : ["", ""];
  return { id, item: "", code: "", points: "", file, line, comment: "", sources: state.code.sources, ...cells };
}

/** Gives a comment to the chosen line, or takes it back. */
export function give(/** number */ index) {
  const comment = comments()[index]?.stored;
  if (!comment) return;
  closeComposer();
  const given = marksHere().filter(({ stored }) => stored.code === comment.code);
  const item = comment.item || byId("item").value;
  edit(given.length > 0 ? { remove: given.map(({ stored }) => stored) } : { add: [row({ item, code: comment.code })] });
}

/**
 * Returns the points that a field of "Points off" adds, or null after saying what is wrong. Both 2 and -2 take 2 off. A
 * field of the type "number" would drop a decimal comma, and so read 1,5 as 15.
 */
function pointsFrom(/** HTMLInputElement */ input, /** string */ itemName) {
  const [, sign, digits] = input.value.trim().match(/^([-+−]?)(\d+(?:[.,]\d{1,3})?|[.,]\d{1,3})$/) ?? [];
  const size = Number(digits?.replace(",", "."));
  const most = state.overview.items.find(({ name }) => name === itemName)?.points ?? Infinity;
  if (size <= most) return String(sign === "+" ? size : 0 - size);
  const advice = digits ? `${itemName} is worth only ${most}` : "Write a number, like 2 or 0.5";
  block(`"${input.value}" was not taken as a price. ${advice}.`);
  return null;
}

export function addComment() {
  const [comment, item] = [byId("text").value.trim(), byId("item").value];
  const points = comment && pointsFrom(byId("off"), item);
  if (!points) return;
  // A code is never used again, since a row may still have that of a comment which was deleted.
  const code = `${state.overview.marker}_${crypto.randomUUID().slice(0, 6)}`;
  const shared = { comment_after: { code, item, points, comment }, add: [row({ item, code })] };
  edit(byId("reuse").checked ? shared : { add: [row({ item, points, comment })] });
  clearComposer();
  closeComposer();
}

export function changeComment({ name, stored }, /** HTMLInputElement */ input) {
  const value = name === "points" ? pointsFrom(input, stored.item) : input.value.trim();
  if (!value) input.value = input.dataset.shown;
  input.dataset.shown = input.value;
  if (value) edit({ comment_before: stored, comment_after: { ...stored, [name]: value } });
}

function clearComposer() {
  byId("text").value = "";
  byId("off").value = "0";
}

/** Whether a comment is half written. The marker is then told to finish it before leaving the student. */
export function hasADraft() {
  const has = !byId("composer").hidden && byId("text").value.trim() !== "";
  if (has) block("Your comment has not been added yet. Add it or cancel it first.");
  return has;
}

export function compose(/** number */ line) {
  chooseLine(line);
  openComposer();
}

export const remove = (/** import("./state.js").Row */ stored) => edit({ remove: [stored] });

export const renew = (/** import("./state.js").Row */ stored) =>
  edit({ remove: [stored], add: [{ ...stored, sources: state.code.sources }] });

export function removeHere() {
  const rows = marksHere().map(({ stored }) => stored);
  if (rows.length > 0) edit({ remove: rows });
}

/** Gives the full points for each item that has no mark yet, and moves on. */
export function finish() {
  if (isLoading()) return block();
  if (hasADraft()) return;
  const isMarked = ({ name }) => marks().some((mark) => mark.item === name && !mark.is_outdated);
  const add = state.overview.items.filter((item) => !isMarked(item)).map(({ name }) => row({ item: name }, false));
  if (add.length > 0) edit({ add });
  move(1);
}
