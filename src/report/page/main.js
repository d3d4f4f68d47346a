// Ties the controls, the keyboard, the list and the state together.

const patternBox = byId("pattern", HTMLInputElement);
const modeBox = byId("mode", HTMLSelectElement);
const directionBox = byId("direction", HTMLSelectElement);
const foldBox = byId("fold", HTMLInputElement);
const droppedBox = byId("dropped", HTMLInputElement);
const stepList = new StepList(() => showState());
const termView = new TermView(observePosition);
const NO_CRITERION = { at: null, positions: [], patterns: [], explain: false };

let latestSlice = 0;
let isFetchingState = false;

/** Shows the selected state. While one is on its way, only the last of the requests that follow is made. */
async function showState() {
  const { overview, selected } = stepList;
  if (!overview || isFetchingState) return;
  const folds = foldBox.checked;
  isFetchingState = true;
  try {
    const [state] = /** @type {State[]} */ (await ask(overview.query, [`${folds ? "slice" : "state"}/${selected}`]));
    const title = selected === 0 ? "First state" : `After step ${selected.toLocaleString("en")}`;
    byId("state-title", HTMLHeadingElement).textContent = title;
    showCause(overview.query, selected, state);
    termView.show(state.layout, overview.kept !== null);
  } catch (error) {
    showError(error);
  }
  isFetchingState = false;
  if (overview !== stepList.overview || selected !== stepList.selected || folds !== foldBox.checked) await showState();
}

/** @param {string} note It quotes terms in backquotes. */
function noteLine(note) {
  const pieces = note.split(/(?<=^|\s)`(.+?)`(?=$|[\s.,;:])/);
  return element("div", "", ...pieces.map((piece, index) => (index % 2 ? element("code", "", piece) : piece)));
}

/** @param {Overview} overview */
function showOverview(overview) {
  const { query, steps, kept, kept_count: keptCount, sizes } = overview;
  document.title = `rwl: ${overview.title}`;
  byId("title", HTMLElement).textContent = byId("title", HTMLElement).title = overview.title;
  byId("flags", HTMLElement).textContent = overview.flags;
  byId("explain", HTMLButtonElement).hidden = !overview.explicable;
  byId("clear", HTMLButtonElement).disabled = kept === null;
  droppedBox.disabled = !overview.has_dropped;
  modeBox.value = query.mode;
  directionBox.value = query.forward ? "forward" : "backward";
  patternBox.value = query.patterns[0] ?? "";
  const saving = byId("saving", HTMLDivElement);
  if (kept === null) saving.replaceChildren(counted(steps, "step"));
  else saving.replaceChildren("Kept ", element("b", "", keptCount.toLocaleString("en")), ` of ${counted(steps, "step")}`);
  if (sizes) {
    const characters = `${sizes.exact ? "" : "about "}${sizes.sliced.toLocaleString("en")} of ${counted(sizes.whole, "character")}`;
    saving.append(", ", element("b", "", `${sizes.saved}% smaller`), element("div", "quiet", characters));
  }
  byId("notes", HTMLDivElement).replaceChildren(...overview.notes.map(noteLine));
  const marks = kept === null ? ["changed"] : ["changed", "observed", "relevant", "faded"];
  const legend = marks.map((mark) => element("span", mark, mark === "faded" ? "irrelevant" : mark));
  byId("legend", HTMLSpanElement).replaceChildren(...legend);
}

/** @param {Partial<Query> | null} change To the query on show; null asks for that of the command line. */
async function slice(change) {
  const shown = stepList.overview;
  const turn = ++latestSlice;
  document.body.classList.add("busy");
  try {
    const [overview] = /** @type {Overview[]} */ (await ask(shown && { ...shown.query, ...change }, ["overview"]));
    if (turn !== latestSlice) return;
    showError(null);
    showOverview(overview);
    const { at, forward } = overview.query;
    stepList.show(overview, shown ? stepList.selected : (at ?? (forward ? 0 : overview.steps)));
    // An explanation may observe nothing in the last state, and an offline file may not hold that state.
    if (overview.query.explain || !overview.has_dropped) stepList.backToKept();
    await showState();
  } catch (error) {
    showError(error);
  } finally {
    if (turn === latestSlice) document.body.classList.remove("busy");
  }
}

/**
 * @param {string} position
 * @param {MouseEvent | KeyboardEvent} keys
 */
function observePosition(position, keys) {
  const query = stepList.overview?.query;
  if (!query || offlineAnswers) return;
  const picked = keys.shiftKey ? position : `${position}+`;
  const adds = (keys.ctrlKey || keys.metaKey) && query.at === stepList.selected;
  slice(adds ? { positions: [...query.positions, picked] } : { ...NO_CRITERION, at: stepList.selected, positions: [picked] });
}

/** @type {Record<string, (event: KeyboardEvent) => void>} */
const keyActions = {
  ArrowUp: () => stepList.move(-1),
  ArrowDown: () => stepList.move(1),
  k: () => stepList.move(-1),
  j: () => stepList.move(1),
  PageUp: () => stepList.move(-20),
  PageDown: () => stepList.move(20),
  Home: () => stepList.select(0),
  End: () => stepList.move(stepList.rows.length),
  ArrowLeft: () => termView.move(-1),
  ArrowRight: () => termView.move(1),
  Enter: (event) => termView.pick(event),
  f: () => foldBox.click(),
  d: () => droppedBox.click(),
  "/": () => patternBox.focus(),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (target === patternBox && key === "Escape") patternBox.blur();
  const ownsEnter = target instanceof HTMLElement && target.matches("button, summary");
  const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
  if (target === patternBox || target instanceof HTMLSelectElement || (key === "Enter" ? ownsEnter : isShortcut)) return;
  if (!Object.hasOwn(keyActions, key)) return;
  event.preventDefault();
  keyActions[key](event);
});
byId("controls", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  const pattern = patternBox.value.trim();
  slice(pattern ? { ...NO_CRITERION, at: stepList.selected, patterns: [pattern] } : NO_CRITERION);
});
byId("explain", HTMLButtonElement).addEventListener("click", () => slice({ ...NO_CRITERION, explain: true, forward: false }));
byId("clear", HTMLButtonElement).addEventListener("click", () => slice(NO_CRITERION));
modeBox.addEventListener("change", () => slice({ mode: modeBox.value }));
// An explanation only goes backward.
directionBox.addEventListener("change", () => slice({ forward: directionBox.value === "forward", explain: false }));
foldBox.addEventListener("change", showState);
droppedBox.addEventListener("change", () => {
  stepList.showsDropped = droppedBox.checked;
  stepList.arrange();
  stepList.reveal();
});
byId("theme", HTMLButtonElement).addEventListener("click", () => {
  const root = document.documentElement.dataset;
  const isDark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = isDark ? "light" : "dark";
});

document.body.classList.toggle("offline", offlineAnswers !== null);
slice(null);
