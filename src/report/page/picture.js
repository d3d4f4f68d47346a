// Which step needed which, as a sequence chart or a graph. It draws a few hundred steps around the selected one.

const STEPS_IN_A_PICTURE = 300;
const MOST_KEYS = 1000;

class Picture {
  /**
   * @param {StepList} list It knows which steps are shown, and which is selected.
   * @param {(index: number) => void} onPick
   */
  constructor(list, onPick) {
    this.list = list;
    this.box = byId("picture", HTMLDivElement);
    this.canvas = /** @type {SVGSVGElement} */ (this.box.querySelector("svg"));
    /** @type {Map<number, StepNode | null>} Null is a step that has no place in a picture. */
    this.nodes = new Map();
    /** @type {number[]} The steps that are drawn. */
    this.window = [];
    /** @type {Drawing | null} */
    this.drawing = null;
    /** @type {"chart" | "graph"} */
    this.style = "graph";
    this.room = 0;
    this.canvas.addEventListener("click", ({ target }) => {
      const found = target instanceof Element && target.closest("[data-step], [data-from]");
      const index = found instanceof SVGElement && Number(found.dataset.step ?? found.dataset.from);
      if (index) onPick(index);
    });
    byId("earlier", HTMLButtonElement).addEventListener("click", () => list.select(this.neighbours(this.window[0], -1, 1)[0]));
    byId("later", HTMLButtonElement).addEventListener("click", () => list.select(this.neighbours(this.window.at(-1) ?? 0, 1, 1)[0]));
    new ResizeObserver(() => this.box.clientWidth !== this.room && this.draw()).observe(this.box);
  }

  /** Forgets what it knows, for another slice. */
  reset() {
    this.nodes = new Map();
    this.window = [];
  }

  /**
   * The nearest steps on show to one side of a step, nearest first.
   * @param {number} index
   * @param {1 | -1} direction
   * @param {number} most
   */
  neighbours(index, direction, most) {
    const steps = this.list.overview?.steps ?? 0;
    const found = [];
    for (let at = index + direction; at > 0 && at <= steps && found.length < most; at += direction) {
      if (this.list.isShown(at)) found.push(at);
    }
    return found;
  }

  /** @param {number[]} indices */
  async fetch(indices) {
    const [{ overview }, { nodes }] = [this.list, this];
    const missing = indices.filter((index) => index > 0 && !nodes.has(index));
    while (overview && missing.length > 0) {
      const asked = missing.splice(0, MOST_KEYS);
      const answers = /** @type {(StepNode | null)[]} */ (await ask(overview.query, asked.map((index) => `node/${index}`)));
      asked.forEach((index, at) => nodes.set(index, answers[at]));
    }
  }

  /** Loads the steps around the selected one. */
  async load() {
    const { selected, overview } = this.list;
    const later = this.neighbours(selected, 1, STEPS_IN_A_PICTURE);
    const earlier = this.neighbours(selected + 1, -1, Math.max(STEPS_IN_A_PICTURE / 2, STEPS_IN_A_PICTURE - later.length));
    const window = [...earlier.reverse(), ...later.slice(0, STEPS_IN_A_PICTURE - earlier.length)];
    await this.fetch(window);
    if (overview === this.list.overview) this.window = window;
  }

  shownNodes() {
    return this.window.flatMap((index) => this.nodes.get(index) ?? []);
  }

  draw() {
    if (this.box.hidden) return;
    const selected = this.drawing?.places.get(this.list.selected);
    this.room = this.box.clientWidth;
    const arrangement = (this.style === "chart" ? arrangeInLanes : arrangeAsGraph)(this.shownNodes());
    const sample = /** @type {SVGTextElement} */ (this.canvas.appendChild(shape("text", {}, "0".repeat(100))));
    const drawing = new Drawing(arrangement, this.room, sample.getComputedTextLength() / 100, this.list.overview?.loop_start ?? null);
    this.drawing = drawing;
    this.canvas.setAttribute("width", String(drawing.width));
    this.canvas.setAttribute("height", String(drawing.height));
    this.canvas.replaceChildren(...drawing.layers());
    const heads = (arrangement.lanes ?? []).map((lane, column) => {
      const head = element("div", "lane", element("b", "", lane.name), ...(lane.class ? [" ", element("span", "quiet", lane.class)] : []));
      head.title = head.textContent ?? "";
      head.style.cssText = `${drawing.hue(column)}; left: ${drawing.x(column)}px; max-width: ${drawing.pitch - 6}px`;
      return head;
    });
    const lanes = byId("lanes", HTMLDivElement);
    lanes.replaceChildren(...heads);
    [lanes.hidden, lanes.style.width] = [heads.length === 0, `${drawing.width}px`];
    byId("earlier", HTMLButtonElement).hidden = this.neighbours(this.window[0] ?? 0, -1, 1).length === 0;
    byId("later", HTMLButtonElement).hidden = this.neighbours(this.window.at(-1) ?? Infinity, 1, 1).length === 0;
    byId("no-steps", HTMLElement).hidden = arrangement.rows.length > 0;
    // Steps that are added above the selected one must not push it from under the pointer.
    if (selected) this.box.scrollTop += (drawing.places.get(this.list.selected)?.y ?? selected.y) - selected.y;
    this.mark();
  }

  /** Follows the selection, to other steps if it has left those that are drawn. */
  async follow() {
    if (this.box.hidden) return;
    const { selected } = this.list;
    if (this.window.includes(selected) || (selected > 0 && !this.list.isShown(selected))) return this.mark();
    await this.load();
    this.draw();
  }

  /** Brings the selected step into view, and picks out what it needed. */
  mark() {
    const { drawing, canvas, box } = this;
    const { selected } = this.list;
    for (const marked of canvas.querySelectorAll(".selected, .needed")) marked.classList.remove("selected", "needed");
    const needs = (this.nodes.get(selected)?.needs ?? []).filter((need) => drawing?.places.has(need.step) && isDirect(need));
    const place = drawing?.places.get(selected);
    const lacksArrow = (/** @type {Need} */ need) => !canvas.querySelector(`[data-from="${need.step}"][data-to="${selected}"]`);
    const curves = drawing?.hasLanes && place ? needs.filter(lacksArrow).map((need) => drawing.curve(need, selected)) : [];
    canvas.querySelector("#curves")?.replaceChildren(...curves);
    if (!place) return;
    for (const own of canvas.querySelectorAll(`[data-step="${selected}"], [data-to="${selected}"]`)) own.classList.add("selected");
    for (const need of needs) canvas.querySelector(`.step[data-step="${need.step}"]`)?.classList.add("needed");
    const above = canvas.getBoundingClientRect().top - box.getBoundingClientRect().top + box.scrollTop;
    const highest = above + place.top - byId("lanes", HTMLDivElement).offsetHeight - 8;
    box.scrollTop = Math.min(Math.max(box.scrollTop, above + place.bottom + 12 - box.clientHeight), highest);
    box.scrollLeft = Math.min(Math.max(box.scrollLeft, place.x + place.half + 12 - box.clientWidth), place.x - place.half - GUTTER);
  }
}

/**
 * Whether a need is worth showing by itself. What a condition read is mostly known to the steps in between.
 * @param {Need} need
 */
function isDirect(need) {
  return !need.implied || need.sent;
}
