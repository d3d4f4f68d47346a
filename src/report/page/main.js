// Ties the controls, the keyboard, the list, the picture and the state together.

const patternBox = byId("pattern", HTMLInputElement);
const modeBox = byId("mode", HTMLSelectElement);
const directionBox = byId("direction", HTMLSelectElement);
const foldBox = byId("fold", HTMLInputElement);
const droppedBox = byId("dropped", HTMLInputElement);
const stepList = new StepList(() => Promise.all([showState(), picture.follow()]).catch(showError));
const picture = new Picture(stepList, (index) => pickStep(index).catch(showError));
const termView = new TermView(observePosition);
const NO_CRITERION = { at: null, positions: [], patterns: [], explain: false };
/** The picture takes a replay of the run, so for a longer one it waits until it is asked for. */
const MOST_STEPS_AT_ONCE = 100_000;
const VIEWS = /** @type {const} */ (["chart", "graph", "list"]);

let latestSlice = 0;
let isFetchingState = false;
/** @type {typeof VIEWS[number] | null} Until the user chooses, each slice gets the view that suits it. */
let chosenView = null;

/** Shows the selected state. While one is on its way, only the last of the requests that follow is made. */
async function showState() {
  const { overview, selected } = stepList;
  if (!overview || isFetchingState) return;
  const folds = foldBox.checked;
  isFetchingState = true;
  try {
    // The slice has little of the state after a step that it drops.
    const topic = folds && !stepList.added.has(selected) ? "slice" : "state";
    const [state] = /** @type {(State | null)[]} */ (await ask(overview.query, [`${topic}/${selected}`]));
    if (!picture.box.hidden || overview.steps <= MOST_STEPS_AT_ONCE) await picture.fetch([selected]);
    const node = picture.nodes.get(selected);
    const title = selected === 0 ? "First state" : `After step ${selected.toLocaleString("en")}`;
    byId("state-title", HTMLHeadingElement).textContent = title;
    showCause(overview.query, selected, state ?? { cause: node?.cause ?? null, inside: 0 });
    showNeeds(node, (index) => pickStep(index).catch(showError));
    termView.show(state?.layout ?? { text: "", parts: [] }, overview.kept !== null);
    if (!state) termView.box.append(element("div", "quiet", "This state is not in this file; --full adds it."));
  } catch (error) {
    showError(error);
  }
  isFetchingState = false;
  if (overview !== stepList.overview || selected !== stepList.selected || folds !== foldBox.checked) await showState();
}

/** @param {typeof VIEWS[number]} view */
function showView(view) {
  for (const name of VIEWS) byId(`view-${name}`, HTMLButtonElement).ariaPressed = String(name === view);
  document.body.classList.toggle("pictured", view !== "list");
  [picture.box.hidden, stepList.scroller.hidden] = [view === "list", view !== "list"];
  const { added, overview } = stepList;
  byId("hint", HTMLElement).hidden = view === "list" || !overview?.can_add || added.size > 0;
  const undo = byId("undo", HTMLButtonElement);
  [undo.hidden, undo.textContent] = [added.size === 0, `Remove the ${counted(added.size, "added step")}`];
  if (view === "list") return stepList.reveal();
  picture.style = view;
  picture.draw();
}

/** Shows the view that the user has chosen, or else the one that suits the slice. */
async function showSteps() {
  const { overview } = stepList;
  const suitsPicture = overview !== null && overview.kept !== null && overview.steps <= MOST_STEPS_AT_ONCE;
  if (chosenView ? chosenView === "list" : !suitsPicture) return showView("list");
  await picture.load();
  if (overview === stepList.overview) showView(chosenView ?? (suitsLanes(picture.shownNodes()) ? "chart" : "graph"));
}

/**
 * Selects a step. If the slice leaves out what let its steps run, that is added for this one.
 * @param {number} index
 */
async function pickStep(index) {
  const { overview, added } = stepList;
  await picture.fetch([index]);
  if (overview !== stepList.overview) return;
  const needs = picture.nodes.get(index)?.needs.filter(isDirect) ?? [];
  const hidden = [index, ...needs.map((need) => need.step)].filter((step) => !stepList.isShown(step));
  for (const step of hidden) added.add(step);
  stepList.selected = index;
  if (hidden.length > 0) {
    stepList.arrange();
    await showSteps();
  }
  stepList.select(index);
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
    if (!shown) foldBox.checked = overview.kept !== null;
    // A criterion that the user has pointed at stays in view. Any other finds its own place in the run.
    const stays = shown !== null && !overview.query.explain;
    picture.reset();
    stepList.show(overview, stays ? stepList.selected : overview.opens_at);
    await showSteps();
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
for (const view of VIEWS) {
  byId(`view-${view}`, HTMLButtonElement).addEventListener("click", () => {
    chosenView = view;
    showSteps().then(showState).catch(showError);
  });
}
byId("undo", HTMLButtonElement).addEventListener("click", () => {
  stepList.added.clear();
  if (!stepList.isKept(stepList.selected)) stepList.selected = stepList.overview?.opens_at ?? 0;
  stepList.arrange();
  showSteps().then(showState).catch(showError);
});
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
