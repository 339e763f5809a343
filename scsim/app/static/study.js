// The network that is open, and its state: the baseline's `basis`, the `changes` to it, and any
// `design` of its own. A state counts only once the library has accepted it.

import { byId, errors, fill, warnings } from "./elements.js";
import { Topic, problemsOf, request, requestInOrder } from "./requests.js";

const UNCHANGED = { basis: {}, changes: [], design: "" };
const MOST_UNDONE = 100;
const edits = new Topic("edit", byId("edit-status"), "Working it out");
const events = new EventTarget();

export const study = {
  id: "",
  state: UNCHANGED,
  earlier: [], // the states that Undo goes back to
  answer: null, // the library's, to `state`
  sites: null, // what map.js draws
  listed: [], // the alternatives in the network's own table
  kept: { alternatives: [], hidden: [] },
};
let wanted = UNCHANGED; // the newest state that was asked for, on which the next edit builds

// The events are "open", "asking", "refused", "change", "kept", "tab", "pick" and "stress".
export const on = (name, listener) => events.addEventListener(name, (event) => listener(event.detail));
export const tell = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export function close() {
  edits.drop();
  Object.assign(study, { id: "", state: UNCHANGED, earlier: [], answer: null, sites: null });
  tell("open");
}

export async function open(id) {
  close();
  study.id = id;
  try {
    study.kept = await request("GET", `networks/${id}/study`);
  } catch (error) {
    fill(edits.status, errors(problemsOf(error)));
    return;
  }
  const { state = UNCHANGED, earlier = [] } = study.kept.working ?? {};
  const notes = study.kept.damaged ? [`the kept alternatives could not be read, and were moved to ${study.kept.damaged}`] : [];
  if ((await go(state, earlier)) === "failed" && state !== UNCHANGED) {
    // The user's file may have changed. Undo leads back to the state, once the file allows it.
    const why = edits.status.textContent;
    await go(UNCHANGED, [...earlier, state]);
    notes.push(`your last changes no longer fit this network, so it opens without them. ${why}`);
  }
  if (study.answer) fill(edits.status, warnings([...notes, ...(study.answer.unlisted ?? [])]));
}

// Ask for a state that differs from the newest in these fields.
export const change = (fields, onErrors) =>
  go({ ...wanted, ...fields }, [...study.earlier, study.state].slice(-MOST_UNDONE), onErrors);

// Give TARGET.COLUMN a value in place of any that it was given before. Null takes that back.
export function setValue(key, value, onErrors) {
  const others = wanted.changes.filter((text) => !text.startsWith(`${key}=`));
  return change({ changes: value === null ? others : [...others, `${key}=${value}`] }, onErrors);
}

export const removeChange = (text) => change({ changes: wanted.changes.filter((each) => each !== text) });

export async function undo() {
  if (!study.earlier.length) return;
  const before = study.earlier.slice(0, -1);
  if ((await go(study.earlier.at(-1), before)) === "failed") study.earlier = before;
}

async function go(state, earlier, onErrors) {
  wanted = state;
  tell("asking");
  const { id } = study;
  const question = { ...state, map_key: study.answer?.map_key, opening: !study.answer };
  const ending = await edits.ask(id, question, (answer) => {
    Object.assign(study, { state, earlier, answer, sites: answer.sites ?? study.sites });
    study.listed = answer.listed ?? study.listed;
    tell("change");
    requestInOrder("PUT", `networks/${id}/working`, { state, earlier })
      .catch((error) => fill(edits.status, errors(["this change could not be saved", ...problemsOf(error)])));
  }, onErrors);
  if (ending === "failed" || ending === "cancelled") {
    wanted = study.state;
    tell("refused");
  }
  return ending;
}
