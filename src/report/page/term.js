// A state, broken into lines by its structure, with a span for each subterm.

const RELEVANT = 1;
const CHANGED = 2;
const OBSERVED = 4;
const PART_SIZE = 5;
const INDENT = 2;

class TermView {
  /** @param {(position: string, keys: MouseEvent | KeyboardEvent) => void} onPick */
  constructor(onPick) {
    this.onPick = onPick;
    this.box = byId("state", HTMLDivElement);
    /** @type {Layout} */
    this.layout = { text: "", parts: [] };
    this.isSliced = false;
    /** @type {HTMLSpanElement[]} */
    this.spans = [];
    this.cursor = -1;
    this.columns = 0;
    this.box.addEventListener("mousemove", (event) => this.point(this.partAt(event)));
    this.box.addEventListener("mouseleave", () => this.point(-1));
    // Shift-click would otherwise extend the selection.
    this.box.addEventListener("mousedown", (event) => event.shiftKey && event.preventDefault());
    this.box.addEventListener("click", (event) => {
      this.point(this.partAt(event));
      if (getSelection()?.isCollapsed) this.pick(event);
    });
    window.addEventListener("resize", () => this.measure() !== this.columns && this.show(this.layout, this.isSliced));
  }

  /** @param {number} index */
  part(index) {
    const [start, end, parent, argument, flags] = this.layout.parts.slice(index * PART_SIZE, (index + 1) * PART_SIZE);
    return { start, end, parent, argument, flags };
  }

  /** @param {MouseEvent} event */
  partAt(event) {
    return event.target instanceof HTMLSpanElement ? this.spans.indexOf(event.target) : -1;
  }

  /** @param {number} index */
  position(index) {
    const path = [];
    for (let at = index; at > 0; at = this.part(at).parent) path.push(this.part(at).argument + 1);
    // A lone element that is shown among holes is no argument: it has the position of its collection.
    return path.filter(Boolean).reverse().join(".") || "root";
  }

  /** @param {number} index -1 points at nothing. */
  point(index) {
    this.spans[this.cursor]?.classList.remove("cursor");
    this.cursor = index;
    this.spans[index]?.classList.add("cursor");
    byId("position", HTMLElement).textContent = index < 0 ? "" : `position ${this.position(index)}`;
  }

  /** @param {number} distance */
  move(distance) {
    this.point((Math.max(this.cursor + distance, -1) + this.spans.length) % this.spans.length);
    this.spans[this.cursor]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {MouseEvent | KeyboardEvent} keys */
  pick(keys) {
    if (this.cursor >= 0) this.onPick(this.position(this.cursor), keys);
  }

  /** How many characters fit on a line, with room for a scroll bar and closing brackets. */
  measure() {
    const sample = this.box.appendChild(element("span", "", "0".repeat(10)));
    const width = sample.getBoundingClientRect().width / 10;
    sample.remove();
    return Math.max(20, Math.floor((this.box.offsetWidth - 50) / width) - 4);
  }

  /**
   * @param {Layout} layout
   * @param {boolean} isSliced
   */
  show(layout, isSliced) {
    this.box.replaceChildren();
    Object.assign(this, { layout, isSliced, spans: [], columns: this.measure() });
    this.point(-1);
    if (layout.parts.length === 0) return;
    this.box.append(this.build(0, { column: 0 }, 0));
    const marks = [".observed", ".changed.relevant", ".changed"];
    marks.map((mark) => this.box.querySelector(mark)).find(Boolean)?.scrollIntoView({ block: "nearest" });
  }

  /**
   * An argument starts a new line if it does not fit on this one, or follows one that took several.
   * Rust has cut the term off at a depth that recursion can take.
   * @param {number} index
   * @param {{column: number}} pen
   * @param {number} indent
   * @returns {HTMLSpanElement}
   */
  build(index, pen, indent) {
    const { text, parts } = this.layout;
    const { start, end, flags } = this.part(index);
    const span = element("span", "");
    if (this.isSliced) span.classList.add(flags & RELEVANT ? "relevant" : "faded");
    if (flags & CHANGED) span.classList.add("changed");
    if (flags & OBSERVED) span.classList.add("observed");
    this.spans.push(span);
    const fits = pen.column + end - start <= this.columns;
    let [written, followsTall] = [start, false];
    while (parts[this.spans.length * PART_SIZE + 2] === index) {
      const child = this.part(this.spans.length);
      const before = text.slice(written, child.start);
      const inner = Math.min(start === parts[(index + 1) * PART_SIZE] ? indent : indent + INDENT, this.columns >> 1);
      const overflows = pen.column + before.length + child.end - child.start > this.columns;
      const isFirst = written === start;
      const breaks = !fits && !(isFirst && before.length < 8) && (followsTall || overflows) && pen.column + before.length > inner;
      // A bracket that opens between two arguments goes with the second.
      const carried = isFirst ? "" : before.replace(/^.*?([([{]*)$/s, "$1");
      const ending = before.slice(0, before.length - carried.length).trimEnd();
      span.append(breaks ? `${ending}\n${" ".repeat(inner)}${carried}` : before);
      pen.column = breaks ? inner + carried.length : pen.column + before.length;
      followsTall = pen.column + child.end - child.start > this.columns;
      span.append(this.build(this.spans.length, pen, inner));
      written = child.end;
    }
    span.append(text.slice(written, end));
    pen.column += end - written;
    return span;
  }
}
