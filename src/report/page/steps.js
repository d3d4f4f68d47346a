// The list of steps. Only the rows on screen exist, and only their steps are fetched.

const ROW_HEIGHT = 26;
// Browsers cap the height of an element, so a longer list scrolls by more than a row for each row's height.
const TALLEST_LIST = 8_000_000;
const MOST_CACHED_STEPS = 20_000;

class StepList {
  /** @param {(index: number) => void} onSelect */
  constructor(onSelect) {
    this.onSelect = onSelect;
    this.scroller = byId("steps", HTMLElement);
    this.window = byId("window", HTMLDivElement);
    /** @type {Overview | null} */
    this.overview = null;
    /** The state that each row stands for. A run of dropped steps has the negative of its first. */
    this.rows = new Int32Array(0);
    /** @type {Set<number>} The first steps of the runs that the user has opened. */
    this.opened = new Set();
    /** @type {Map<number, Step>} */
    this.steps = new Map();
    /** @type {Set<number>} The dropped steps that the user has added to the picture. */
    this.added = new Set();
    this.showsDropped = false;
    this.selected = 0;
    this.isFetching = false;
    this.scroller.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.scroller);
  }

  /**
   * @param {Overview} overview
   * @param {number} selected
   */
  show(overview, selected) {
    this.overview = overview;
    this.selected = selected;
    this.opened.clear();
    this.added.clear();
    this.arrange();
    this.reveal();
  }

  /** @param {number} index */
  isKept(index) {
    const bits = this.overview?.kept;
    if (index === 0 || typeof bits !== "string") return true;
    return (parseInt(bits.charAt((index - 1) >> 2), 16) & (1 << ((index - 1) & 3))) !== 0;
  }

  /** @param {number} index */
  isShown(index) {
    return this.isKept(index) || this.added.has(index);
  }

  /** Works out the rows. The selected and the observed state keep theirs even where their steps are dropped. */
  arrange() {
    if (!this.overview) return;
    const { steps, loop_start: loopStart, query, has_dropped: hasDropped } = this.overview;
    const rows = new Int32Array(steps + 1);
    let count = 0;
    // The first of the dropped steps that this one follows, or 0. The start of a loop begins a new run.
    let run = 0;
    for (let index = 0; index <= steps; index++) {
      const stays = hasDropped && (index === this.selected || index === query.at);
      if (this.isShown(index) || this.showsDropped) {
        run = 0;
        rows[count++] = index;
      } else if (stays || this.opened.has(run || index)) {
        run = this.opened.has(run || index) ? run || index : 0;
        rows[count++] = index;
      } else if (run === 0 || index - 1 === loopStart) {
        run = index;
        rows[count++] = this.opened.has(index) ? index : -index;
      }
    }
    this.rows = rows.subarray(0, count);
    byId("spacer", HTMLDivElement).style.height = `${Math.min(count * ROW_HEIGHT, TALLEST_LIST)}px`;
    this.draw();
  }

  /** Pixels of the whole list for each pixel that it is scrolled. */
  scale() {
    const [whole, shown] = [this.rows.length * ROW_HEIGHT, this.scroller.clientHeight];
    return whole > TALLEST_LIST ? (whole - shown) / (TALLEST_LIST - shown) : 1;
  }

  /** The row that holds the selected state. */
  selectedRow() {
    let [low, high] = [0, this.rows.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (Math.abs(this.rows[middle]) <= this.selected) low = middle;
      else high = middle;
    }
    return low;
  }

  reveal() {
    const [top, scale] = [this.selectedRow() * ROW_HEIGHT, this.scale()];
    const lowest = Math.ceil((top + ROW_HEIGHT - this.scroller.clientHeight) / scale);
    this.scroller.scrollTop = Math.max(lowest, Math.min(this.scroller.scrollTop, Math.floor(top / scale)));
    this.draw();
  }

  /** @param {number} distance In rows; runs of dropped steps are passed over. */
  move(distance) {
    let row = Math.max(0, Math.min(this.rows.length - 1, this.selectedRow() + distance));
    while (this.rows[row] < 0) row += Math.sign(distance);
    if (row >= this.rows.length) for (row--; this.rows[row] < 0; ) row--;
    this.select(this.rows[row]);
  }

  /** @param {number} index */
  select(index) {
    this.selected = index;
    this.reveal();
    this.onSelect(index);
  }

  draw() {
    const offset = this.scroller.scrollTop * this.scale();
    const first = Math.floor(offset / ROW_HEIGHT);
    const end = Math.min(this.rows.length, Math.ceil((offset + this.scroller.clientHeight) / ROW_HEIGHT));
    const drawn = [];
    for (let row = first; row < end; row++) drawn.push(this.row(row));
    const rows = element("div", "", ...drawn);
    rows.style.translate = `0 ${first * ROW_HEIGHT - offset}px`;
    this.window.replaceChildren(rows);
    this.fetchSteps([...this.rows.subarray(first, end)].filter((index) => index > 0 && !this.steps.has(index)));
  }

  /** @param {number} row */
  row(row) {
    const index = Math.abs(this.rows[row]);
    const { steps, loop_start: loopStart } = /** @type {Overview} */ (this.overview);
    const made = this.rows[row] < 0 ? this.gap(index, Math.abs(this.rows[row + 1] ?? steps + 1)) : this.state(index);
    if (loopStart !== null && index > loopStart) made.classList.add("loop");
    if (index - 1 === loopStart) made.children[1].after(element("span", "badge", "loop"));
    if (loopStart === steps && row === this.rows.length - 1) made.children[1].after(element("span", "badge", "deadlock"));
    return made;
  }

  /** @param {number} index */
  state(index) {
    const step = this.steps.get(index);
    const made = element(
      "div",
      this.isKept(index) ? "row kept" : "row dropped",
      element("span", "index", String(index)),
      element("span", "name", index === 0 ? "first state" : (step?.name ?? "…")),
      element("span", "line", step?.line ? `line ${step.line}` : ""),
    );
    made.role = "option";
    made.ariaSelected = String(index === this.selected);
    made.addEventListener("pointerdown", () => this.select(index));
    return made;
  }

  /**
   * @param {number} first
   * @param {number} end
   */
  gap(first, end) {
    const name = element("span", "name", `${counted(end - first, "step")} dropped`);
    const made = element("div", "row gap", element("span", "index", "⋮"), name);
    made.addEventListener("pointerdown", () => {
      if (this.overview?.has_dropped) this.opened.add(first);
      this.arrange();
    });
    return made;
  }

  /** @param {number[]} missing */
  async fetchSteps(missing) {
    if (missing.length === 0 || this.isFetching || !this.overview) return;
    this.isFetching = true;
    try {
      const steps = await ask(this.overview.query, missing.map((index) => `step/${index}`));
      if (this.steps.size > MOST_CACHED_STEPS) this.steps.clear();
      missing.forEach((index, at) => this.steps.set(index, /** @type {Step} */ (steps[at])));
    } catch (error) {
      return showError(error);
    } finally {
      this.isFetching = false;
    }
    this.draw();
  }
}
