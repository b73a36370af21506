// What the page knows. The marks that it shows are the server's, with the unsaved edits on top.

/**
 * @typedef {{id: string, item: string, code: string, points: string, file: string, line: string,
 *   comment: string, sources: string}} Row A row of a marker's file.
 * @typedef {{code: string, item: string, points: string, comment: string}} Comment A row of comments.csv.
 * @typedef {{id: string, add: Row[], remove: Row[], comment_before: ?Comment, comment_after: ?Comment}} Edit
 * @typedef {{stored: Row, marker: ?string, is_outdated: boolean, item: ?string,
 *   remark: ?{points: number, comment: string, file: ?string, line: ?number}}} Mark
 *   A row as the server reads it. `marker` is null for the user's own.
 */

export const state = {
  /** The server's description of the class. */
  overview: null,
  /** The id of the piece that is shown, with the server's answers on its code and its marks. */
  id: null,
  code: null,
  marks: null,
  file: 0,
  /** The chosen line, counted from 1. With 0, a comment is about the work as a whole. */
  line: 0,
  /** @type {{key: ?string, edit: Edit}[]} The edits that the server has not confirmed, oldest first, each with its key in the browser's storage. */
  pending: [],
  /** Why edits cannot be saved now, why the page cannot be brought up to date, why keys are ignored, and the edits that were refused. */
  trouble: { saving: "", loading: "", blocked: "", refused: [] },
  settings: { onlyUnmarked: false, hideNames: false, parts: 1, part: 1, id: null },
};

/** The keys of the comments, in their order. */
export const COMMENT_KEYS = "1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ";

export const isSame = (/** Object */ one, /** Object */ other) =>
  Object.keys(one).every((name) => one[name] === other[name]);

export const currentPiece = () => state.overview.pieces.find((piece) => piece.id === state.id);

/** The pieces in this marker's part of the class. Each part is one stretch of the list, so equal failures stay together. */
export function share() {
  const { pieces } = state.overview;
  const { parts, part } = state.settings;
  return pieces.filter((_, index) => Math.floor((index * parts) / pieces.length) === part - 1);
}

/** @returns {{stored: Comment, points: ?number, uses: number}[]} */
export function comments() {
  const all = [...state.overview.comments];
  for (const { edit } of state.pending) {
    const { comment_before: before, comment_after: after } = edit;
    if (!before && !after) continue;
    const at = all.findIndex(({ stored }) => stored.code === (after ?? before).code);
    const entry = after && { stored: after, points: Number(after.points), uses: all[at]?.uses ?? 0 };
    all.splice(at < 0 ? all.length : at, 1, ...(entry ? [entry] : []));
  }
  return all;
}

/** @returns {Mark[]} */
export function marks() {
  let all = state.marks?.rows ?? [];
  for (const { edit } of state.pending.filter(({ edit }) => edit.id === state.id)) {
    const isReplaced = (mark) => !mark.marker && [...edit.remove, ...edit.add].some((row) => isSame(row, mark.stored));
    all = [...all.filter((mark) => !isReplaced(mark)), ...edit.add.map(unsavedMark)];
  }
  return all;
}

function unsavedMark(/** Row */ row) {
  const shared = comments().find(({ stored }) => stored.code === row.code);
  const remark = {
    points: shared?.points ?? Number(row.points),
    comment: shared?.stored.comment ?? row.comment,
    file: row.file || null,
    line: Number(row.line) || null,
  };
  return { stored: row, marker: null, is_outdated: false, item: row.item, remark, isUnsaved: true };
}

/** The user's own marks on the chosen line, or on the work as a whole if no line is chosen. */
export function marksHere() {
  const file = state.line ? state.code.files[state.file].name : null;
  const isHere = ({ remark }) => remark && remark.file === file && remark.line === (state.line || null);
  return marks().filter((mark) => !mark.marker && !mark.is_outdated && isHere(mark));
}

/** Returns the file's index and the line of each place that the tests' feedback points at. */
export function pointedLines() {
  const indexOf = (path) => {
    const fitting = state.code.files.filter(({ name }) => `/${path}`.endsWith(`/${name}`));
    return state.code.files.indexOf(fitting.sort((a, b) => b.name.length - a.name.length)[0]);
  };
  return state.code.locations.map(({ file, line }) => ({ file: indexOf(file), line })).filter(({ file }) => file >= 0);
}
