// Where the page gets what it shows: from the server, or from the answers inside an offline file.
// The page's scripts are joined into one, so they share their top-level names.
"use strict";

/**
 * What to slice, in the terms of the command line.
 * @typedef {object} Query
 * @property {string} mode
 * @property {boolean} forward
 * @property {number | null} at
 * @property {string[]} positions
 * @property {string[]} patterns
 * @property {boolean} explain
 */

/**
 * @typedef {object} Overview
 * @property {string} title
 * @property {Query} query
 * @property {string} flags The query as flags of `rwl run`.
 * @property {number} steps
 * @property {string | null} kept A bit for each step, four to a hexadecimal digit; null with no criterion.
 * @property {number} kept_count
 * @property {{whole: number, sliced: number, saved: number, exact: boolean} | null} sizes In characters; `saved` in percent.
 * @property {number | null} loop_start The number of steps before the loop of a counterexample.
 * @property {boolean} explicable
 * @property {boolean} has_dropped Whether dropped steps can be shown.
 * @property {boolean} can_add Whether the slice leaves out what let its steps run.
 * @property {number} opens_at The state to show first.
 * @property {string[]} notes
 */

/**
 * @typedef {object} Step
 * @property {string} kind Empty if that is its name.
 * @property {string} name
 * @property {string | null} file
 * @property {number | null} line
 */

/**
 * A printed term. `parts` has five numbers for each subterm, each before its arguments: its start and end in
 * `text`, the index of its parent, which argument of that it is, and its flags.
 * @typedef {{text: string, parts: number[]}} Layout
 */

/**
 * The step that led to a state.
 * @typedef {object} Cause
 * @property {Step} step
 * @property {string} position
 * @property {string | null} source
 * @property {[string, string][]} bindings
 * @property {string[]} changes Lines that say what it tested and changed.
 */

/** @typedef {{id: number, name: string, class: string | null}} Lane An object. */

/**
 * An earlier step whose symbols a step read.
 * @typedef {object} Need
 * @property {number} step
 * @property {string} name
 * @property {("value" | "pattern" | "condition")[]} as
 * @property {string[]} terms
 * @property {boolean} implied Whether the other steps that it needed had needed that one.
 * @property {boolean} sent Whether that step sent one of its messages.
 */

/**
 * A step in the picture.
 * @typedef {object} StepNode
 * @property {number} index
 * @property {Step} step
 * @property {boolean} kept
 * @property {Lane[]} objects The first is the one whose step it is.
 * @property {{from: number, object: Lane | null, term: string, content: string | null}[]} messages Those that it takes.
 * @property {Need[]} needs
 * @property {string} note What it changed, in one line.
 * @property {Cause} [cause] If an offline file lacks its state.
 */

/** @typedef {{layout: Layout, cause: Cause | null, inside: number}} State */
/** @typedef {{step: Step, role: string | null, before: string, after: string, kept: boolean, inside: number}} Inner */

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/**
 * Strings become text nodes, so nothing from a specification is ever read as markup.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {number} count
 * @param {string} noun
 */
function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @type {Record<string, unknown> | null} */
const offlineAnswers = JSON.parse(byId("answers", HTMLScriptElement).text);

/**
 * Gives an answer for each key, or null where an offline file has none.
 * @param {Query | null} query Null is the one from the command line.
 * @param {string[]} keys
 * @returns {Promise<unknown[]>}
 */
async function ask(query, keys) {
  if (offlineAnswers) return keys.map((key) => offlineAnswers[key] ?? null);
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ query, keys }) };
  const response = await fetch("answers", request).catch(() => {
    throw new Error("rwl view has stopped; start it again and reload this page");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** @param {unknown} error Null clears the last one. */
function showError(error) {
  const box = byId("error", HTMLPreElement);
  box.hidden = error === null;
  box.textContent = error instanceof Error ? error.message : String(error);
}
