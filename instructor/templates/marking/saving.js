// Talks to the server. Each edit waits in the browser's storage until the server has written it, so a
// page that is opened after a crash sends what is left.

import { state } from "./state.js";

const RETRY_MS = 1500;
let isSending = false;
let lastStamp = 0;

/** Calls the server. The error has `isFinal` if the same call can never succeed. */
export async function call(/** string */ name, /** Object */ body = {}) {
  let response, text;
  try {
    response = await fetch(name, { method: "POST", body: JSON.stringify(body) });
    text = await response.text();
  } catch {
    throw new Error("the server does not answer. Run `instructor mark` again, and open the address that it prints");
  }
  if (response.ok) return JSON.parse(text);
  if (response.status === 403) throw new Error("the server was started again. Open the address that it printed");
  throw Object.assign(new Error(text), { isFinal: response.status === 409 });
}

/** Uses the browser's storage, which may be switched off or full. */
export function withStorage(/** function(Storage, string): * */ use) {
  try {
    return use(localStorage, state.overview.scope);
  } catch {
    return null;
  }
}

export function loadPending() {
  const stored = withStorage((storage, scope) => {
    const keys = Object.keys(storage).filter((key) => key.startsWith(`${scope} edit `));
    return keys.sort().map((key) => ({ key, edit: JSON.parse(storage[key]) }));
  });
  state.pending = stored ?? [];
}

export function enqueue(/** import("./state.js").Edit */ edit) {
  lastStamp = Math.max(lastStamp + 1, Date.now());
  const key = `${state.overview.scope} edit ${lastStamp}`;
  const isStored = withStorage((storage) => (storage.setItem(key, JSON.stringify(edit)), true));
  state.pending.push({ key: isStored ? key : null, edit });
}

/** Says what an edit held, so that a marker can repeat one that was refused. */
function describe(/** import("./state.js").Edit */ edit) {
  const texts = [edit.comment_after, ...edit.add].filter((row) => row?.comment);
  return texts.map((row) => ` Your comment was "${row.comment}", with ${row.points || 0} points.`).join("");
}

/** Sends an edit, unless another tab has done so and may have undone it since. Returns the piece's marks. */
function sendOnce(/** ?string */ key, /** import("./state.js").Edit */ edit) {
  const forget = () => key && withStorage((storage) => storage.removeItem(key));
  return navigator.locks.request(state.overview.scope, async () => {
    if (key && withStorage((storage) => !(key in storage))) return call("marks", { id: edit.id });
    try {
      const marks = await call("edit", edit);
      forget();
      return marks;
    } catch (error) {
      if (error.isFinal) forget();
      throw error;
    }
  });
}

/**
 * Sends the pending edits in their order. `adopt` gets each edit with the piece's new marks, or with
 * null if it was refused. `show` is called whenever the state has changed.
 */
export async function flush(/** function */ adopt, /** function */ show) {
  if (isSending) return;
  isSending = true;
  while (state.pending.length > 0) {
    const { key, edit } = state.pending[0];
    let marks = null;
    try {
      marks = await sendOnce(key, edit);
    } catch (error) {
      if (!error.isFinal) {
        state.trouble.saving = error.message;
        show();
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
        continue;
      }
      state.trouble.refused.push(`${error.message}.${describe(edit)}`);
    }
    await adopt(edit, marks);
    state.pending.shift();
    state.trouble.saving = "";
    show();
  }
  isSending = false;
}
