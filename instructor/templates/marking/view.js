// Draws the state. Every text from a student or a marker goes in as a text node, never as HTML.

import { COMMENT_KEYS, comments, currentPiece, marks, marksHere, pointedLines, share, state } from "./state.js";

export const byId = (/** string */ id) => document.getElementById(id);
const composer = byId("composer");

/** Makes an element. A button's `action` and `value` say what a click does. */
export function element(/** string */ tag, { action, value, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  if (action) Object.assign(made.dataset, { action, value: JSON.stringify(value ?? null) });
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Replaces an element's children if they have changed, and keeps the keyboard's focus in its place. */
function fill(/** string */ id, /** Element[] */ children) {
  const parent = byId(id);
  if (children.length === parent.children.length && children.every((child, at) => child.isEqualNode(parent.children[at]))) return;
  const controls = () => [...parent.querySelectorAll("button, input")];
  const focused = controls().indexOf(document.activeElement);
  parent.replaceChildren(...children);
  if (focused >= 0) (controls()[focused] ?? byId("code")).focus();
}

const signed = (/** number */ points) => (points ? `${points < 0 ? "−" : "+"}${Math.abs(points)}` : "");

function nameOf(piece, /** number */ index) {
  return state.settings.hideNames ? `Student ${index + 1}` : piece.label;
}

/** Draws the lines of the file. This is the slow part, so `draw` leaves the lines alone. */
export function drawCode() {
  closeComposer();
  const pointed = state.code ? pointedLines().filter(({ file }) => file === state.file).map(({ line }) => line) : [];
  const line = ({ spans, is_starter }, index) => {
    const className = `line${is_starter ? " starter" : ""}${pointed.includes(index + 1) ? " pointed" : ""}`;
    const code = element("code");
    for (const [kind, text] of spans) code.append(kind === "plain" ? text : element("span", { className: kind }, text));
    return element("div", { className, action: "comment on", value: index + 1 }, element("i", {}, index + 1), code);
  };
  const lines = document.createDocumentFragment();
  state.code?.files[state.file]?.lines.forEach((listed, index) => lines.append(line(listed, index)));
  byId("code").replaceChildren(lines);
  byId("code").scrollTop = 0;
  byId("results").textContent = state.code?.test_results ?? "";
  byId("tests").scrollTop = 0;
}

export const lineElement = (/** number */ line) => byId("code").querySelectorAll(".line")[line - 1];

export function openComposer() {
  if (state.line) lineElement(state.line).after(composer);
  else byId("code").prepend(composer);
  composer.hidden = false;
  composer.scrollIntoView({ block: "nearest" });
  byId("text").focus();
}

export function closeComposer() {
  const hadFocus = composer.contains(document.activeElement);
  composer.hidden = true;
  document.body.append(composer);
  if (hadFocus) byId("code").focus({ preventScroll: true });
}

function markElement(/** import("./state.js").Mark */ mark, /** boolean */ showsPlace) {
  const { stored, remark, marker, is_outdated } = mark;
  const text = remark ? remark.comment || (remark.points ? "" : "Nothing taken off") : `Not readable: ${stored.code} ${stored.comment}`;
  const details = [marker && `from ${marker}`, is_outdated && "on earlier code", mark.isUnsaved && "not saved yet"];
  const button = (label, action) => element("button", { action, value: stored }, label);
  const hasPlace = showsPlace && remark?.file && !is_outdated;
  return element(
    "div",
    { className: `mark${is_outdated ? " outdated" : ""}` },
    element("b", {}, signed(remark?.points)),
    element("span", {}, text, " ", element("small", {}, details.filter(Boolean).join(", "))),
    hasPlace && element("button", { action: "go to", value: remark }, `${remark.file.split("/").pop()}:${remark.line ?? ""}`),
    !marker && is_outdated && button("Keep", "renew"),
    !marker && button("Remove", "remove"),
  );
}

function drawMarks() {
  const all = marks();
  const item = ({ name, points }, index) => {
    const score = state.marks?.scores[index] ?? null;
    const shown = element("span", { className: score === null ? "unmarked" : "" }, `${score ?? "not marked"} / ${points}`);
    const rows = all.filter((mark) => mark.item === name || (!mark.item && index === 0));
    const isBlank = ({ remark }) => remark && !remark.points && !remark.comment;
    const isSuperseded = (mark) => isBlank(mark) && rows.some((other) => other.marker === mark.marker && !isBlank(other) && !other.is_outdated);
    const own = rows.filter((mark) => !isSuperseded(mark));
    return element("div", {}, element("h2", {}, name, shown), ...own.map((mark) => markElement(mark, true)));
  };
  fill("items", state.overview.items.map(item));
  const others = [...new Set(all.filter((mark) => mark.marker && !mark.is_outdated).map((mark) => mark.marker))];
  const notes = [
    state.code?.files.every((file) => !file.is_changed) && "This is the starter code, unchanged. Done would still give it full points.",
    others.length > 0 && !state.marks.notes.length && `This work has marks in ${others.join(" and ")}. Other points from you on the same item would contradict them.`,
    ...(state.marks?.notes ?? []),
    ...state.overview.notes,
  ];
  fill("notes", notes.filter(Boolean).map((note) => element("li", {}, note)));

  const name = state.code?.files[state.file]?.name;
  byId("code").querySelectorAll(".mark").forEach((mark) => mark.remove());
  for (const mark of all.filter((mark) => mark.remark?.line && mark.remark.file === name && !mark.is_outdated).reverse()) {
    const shown = markElement(mark, false);
    shown.querySelectorAll("button").forEach((button) => (button.tabIndex = -1));
    lineElement(mark.remark.line)?.after(shown);
  }
  byId("code").querySelector(".chosen")?.classList.remove("chosen");
  lineElement(state.line)?.classList.add("chosen");
}

function commentEntry(/** number */ index) {
  return element(
    "li",
    {},
    element("button", { action: "give", value: index }, COMMENT_KEYS[index] ?? "+"),
    element("input", { ariaLabel: "Text" }),
    element("small"),
    element("input", { className: "price", inputMode: "decimal", ariaLabel: "Points off" }),
    element("small", {}, "off"),
  );
}

/** Updates the list in place. A field that was made anew would lose the focus, the selection and what is being typed. */
function drawComments() {
  const [list, all] = [byId("comments"), comments()];
  const given = state.code ? marksHere().map((mark) => mark.stored.code) : [];
  while (list.children.length > all.length) list.lastChild.remove();
  all.forEach(({ stored, points, uses }, index) => {
    const [key, text, count, off] = (list.children[index] ?? list.appendChild(commentEntry(index))).children;
    Object.assign(key, { ariaPressed: String(given.includes(stored.code)), ariaLabel: `Give: ${stored.comment}` });
    count.textContent = `${state.overview.items.length > 1 ? `${stored.item}, ` : ""}${uses}×`;
    for (const [field, name, value] of [[text, "comment", stored.comment], [off, "points", points === null ? stored.points : points > 0 ? `+${points}` : String(0 - points)]]) {
      if (field.value !== (field.dataset.shown ?? "")) continue;
      Object.assign(field.dataset, { shown: value, value: JSON.stringify({ name, stored }) });
      if (field.value !== value) field.value = value;
      // A field drops line breaks, which a comment from a spreadsheet can have.
      field.dataset.shown = field.value;
    }
    text.title = stored.comment;
  });
}

function drawFiles() {
  const files = state.code?.files ?? [];
  const tab = ({ name, is_changed }, index) =>
    element("button", { action: "file", value: index, className: is_changed ? "" : "unchanged", ariaCurrent: String(index === state.file) }, name);
  fill("files", files.map(tab));
  const place = ({ file, line }) => ({ file: files[file].name, line });
  const pointer = (place) => element("button", { action: "go to", value: place }, `points at ${place.file}:${place.line}`);
  const places = new Map((state.code ? pointedLines() : []).map(place).map((it) => [JSON.stringify(it), it]));
  fill("locations", [...places.values()].map(pointer));
}

function drawSaving() {
  const { saving, loading, blocked, refused } = state.trouble;
  const waiting = `${state.pending.length} change${state.pending.length === 1 ? " is" : "s are"}`;
  const lines = [
    saving && `Not saved: ${saving}. ${waiting} kept in this browser, and will be saved as soon as that is possible.`,
    !saving && loading && `The page is not up to date: ${loading}.`,
    blocked && `${blocked} Press Esc to go on.`,
    ...refused.map((why) => `Not saved: ${why} Press Esc to close this.`),
  ].filter(Boolean);
  byId("trouble").hidden = lines.length === 0;
  if (byId("trouble").textContent !== lines.join("\n")) byId("trouble").textContent = lines.join("\n");
  const isUnsaved = Boolean(saving) || refused.length > 0;
  byId("saved").textContent = isUnsaved ? "Not saved" : state.pending.length > 0 ? "Saving…" : "Saved";
  byId("saved").className = isUnsaved ? "unsaved" : "";
}

export function drawProgress() {
  const { pieces } = state.overview;
  const count = (list, status) => list.filter((piece) => piece.status === status).length;
  byId("totals").textContent =
    `In the whole class, ${count(pieces, "marked")} of ${pieces.length} are marked, and ${count(pieces, "decision")} need a decision.`;
  const mine = new Set(share());
  const entry = (piece, index) => {
    const label = `${{ marked: "✓", decision: "!", unmarked: "○" }[piece.status]} ${nameOf(piece, index)}${piece.score === null ? "" : `: ${piece.score}`}`;
    const properties = { action: "show", value: piece.id, className: piece.status, ariaCurrent: String(piece.id === state.id) };
    return mine.has(piece) && element("li", {}, element("button", properties, label));
  };
  fill("pieces", pieces.map(entry).filter(Boolean));
}

export function draw() {
  drawSaving();
  if (!state.overview) return;
  const { overview, settings } = state;
  const [piece, mine] = [currentPiece(), share()];
  const marked = mine.filter(({ status }) => status === "marked").length;
  document.title = `${overview.assignment}: marking as ${overview.marker}`;
  byId("who").textContent = piece ? nameOf(piece, overview.pieces.indexOf(piece)) : "There is nothing to mark";
  const part = settings.parts > 1 ? `, part ${settings.part} of ${settings.parts}` : "";
  byId("position").textContent = piece ? `${overview.assignment}, ${mine.indexOf(piece) + 1} of ${mine.length}${part}` : "";
  byId("count").textContent = `${marked} of ${mine.length} marked`;
  Object.assign(byId("bar"), { max: mine.length || 1, value: marked });
  byId("only-unmarked").checked = settings.onlyUnmarked;
  byId("hide-names").checked = settings.hideNames;
  byId("finished").hidden = state.pending.length > 0 || overview.pieces.some(({ status }) => status !== "marked");
  byId("command").textContent = overview.command;
  byId("command-folder").textContent = overview.command_folder;
  fill("item", overview.items.map(({ name }) => new Option(name, name)));
  drawFiles();
  drawMarks();
  drawComments();
  if (byId("progress").open) drawProgress();
}
