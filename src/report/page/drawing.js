// Draws an arrangement. An arrow leaves its step downward and crosses on a line of its own, just above the step that
// it comes to, so no two labels ever meet.

const GUTTER = 44;
const LANE_WIDTH = { least: 120, most: 230 };
const COLUMN_WIDTH = { least: 56, most: 190 };
const ARROW_HEIGHT = 21;
const BOX_HEIGHT = 20;
const NOTE_HEIGHT = 15;
const ROW_GAP = 5;
const TRACK_GAP = 5;
const MOST_TRACKS = 5;
const CORNER = 7;
const LONGEST_NAME = 40;
const LONGEST_LABEL = 64;
const LANE_HUES = [215, 28, 150, 285, 350, 180, 55, 250];

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS(document.querySelector("svg")?.namespaceURI ?? null, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {number} most
 */
function clipped(text, most) {
  const letters = [...text];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}

class Drawing {
  /**
   * @param {Arrangement} arrangement
   * @param {number} room The width on screen.
   * @param {number} letter The width of a character of a label. Those of a step's name are as wide.
   * @param {number | null} loopStart
   */
  constructor({ lanes, columns, rows }, room, letter, loopStart) {
    const bounds = lanes ? LANE_WIDTH : COLUMN_WIDTH;
    const widest = Math.max(0, ...rows.map((row) => this.name(row.node).length)) * letter + 24;
    this.letter = letter;
    this.hasLanes = lanes !== null;
    this.pitch = Math.max(bounds.least, Math.min(bounds.most, (room - GUTTER - widest / 2) / Math.max(columns, 1)));
    this.left = GUTTER + Math.max(this.pitch, widest) / 2;
    this.width = Math.max(room, this.x(columns - 1) + this.left - GUTTER);
    /** @type {Map<number, {x: number, top: number, y: number, bottom: number, half: number}>} `y` is the top of the box. */
    this.places = new Map();
    let top = 8;
    for (const { node, column, arrows, note } of rows) {
      const y = top + arrows.length * ARROW_HEIGHT + ROW_GAP;
      const bottom = y + BOX_HEIGHT + (note ? NOTE_HEIGHT : 0) + ROW_GAP;
      this.places.set(node.index, { x: this.x(column), top, y, bottom, half: (this.name(node).length * letter) / 2 + 8 });
      top = bottom;
    }
    this.height = top + 12;
    this.lifelines = (lanes ?? []).map((_, column) => {
      return shape("path", { class: "lifeline", d: `M${this.x(column)} 0V${this.height}`, style: this.hue(column) });
    });
    const looped = rows.find((row) => loopStart !== null && row.node.index > loopStart);
    this.loop = looped ? [this.loopBar(this.place(looped.node.index).top)] : [];
    const tracks = this.tracks(rows);
    this.arrows = rows.flatMap((row) => row.arrows.map((arrow, line) => this.arrow(row, arrow, line, tracks)));
    this.steps = rows.map((row) => this.step(row));
  }

  /** @param {number} column */
  x(column) {
    return Math.round(this.left + column * this.pitch);
  }

  /** @param {number} column */
  hue(column) {
    return `--hue: ${LANE_HUES[this.hasLanes ? column % LANE_HUES.length : 0]}`;
  }

  /** @param {number} index */
  place(index) {
    const place = this.places.get(index);
    if (!place) throw new Error(`step ${index} is not in the picture`);
    return place;
  }

  /** @param {StepNode} node */
  name({ step }) {
    return clipped(step.kind === "" && step.line !== null ? `${step.name}, line ${step.line}` : step.name, LONGEST_NAME);
  }

  /** @param {number} top */
  loopBar(top) {
    const bar = shape("path", { d: `M2 ${top}V${this.height - 12}M2 ${top}H${this.width}` });
    return shape("g", { class: "loop" }, bar, shape("text", { x: this.width - 6, y: top + 12, "text-anchor": "end" }, "loop"));
  }

  /**
   * How far beside its lane each step's arrows run down, on each side. Those under way together keep apart.
   * @param {Placed[]} rows
   */
  tracks(rows) {
    /** @type {Map<string, {side: string, from: number, to: number}>} */
    const runs = new Map();
    for (const { node, column, arrows } of this.hasLanes ? rows : []) {
      for (const { from, column: start } of arrows.filter((arrow) => this.places.has(arrow.from))) {
        const direction = column > (start ?? 0) ? 1 : -1;
        runs.set(`${from} ${direction}`, { side: `${start} ${direction}`, from, to: node.index });
      }
    }
    /** @type {Map<string, number[]>} The step until which each track of each side is taken. */
    const taken = new Map();
    const ordered = [...runs].sort(([, a], [, b]) => a.from - b.from);
    return new Map(ordered.map(([key, { side, from, to }]) => {
      const ends = taken.get(side) ?? Array(MOST_TRACKS).fill(0);
      const free = ends.findIndex((end) => end <= from);
      const track = free < 0 ? MOST_TRACKS - 1 : free;
      taken.set(side, ends.map((end, at) => (at === track ? Math.max(end, to) : end)));
      return [key, (track + 2) * TRACK_GAP];
    }));
  }

  /**
   * A line of text around `middle`, moved as far as it must be to stay in the picture.
   * @param {string} text
   * @param {number} middle
   * @param {number} y
   * @param {string} className
   */
  text(text, middle, y, className) {
    const half = ([...text].length * this.letter) / 2;
    const x = Math.max(GUTTER, Math.min(middle - half, this.width - 2 * half - 6));
    const ground = shape("rect", { class: "ground", x: x - 2, y: y - 10, width: 2 * half + 4, height: 13, rx: 3 });
    return [ground, shape("text", { class: className, x, y }, text)];
  }

  /**
   * @param {Placed} row
   * @param {Arrow} arrow
   * @param {number} line Which of the row's arrows it is.
   * @param {Map<string, number>} tracks
   */
  arrow({ node, column }, arrow, line, tracks) {
    const [target, source] = [this.place(node.index), this.places.get(arrow.from)];
    const label = clipped(arrow.label, LONGEST_LABEL);
    const [y, half] = [target.top + (line + 1) * ARROW_HEIGHT - 3, ([...label].length * this.letter) / 2];
    const isLocal = arrow.column === null || arrow.column === column;
    const direction = isLocal || column < (arrow.column ?? 0) ? -1 : 1;
    const beside = (tracks.get(`${arrow.from} ${direction}`) ?? (isLocal ? 4 * TRACK_GAP : 0)) + (isLocal ? CORNER + 4 : 0);
    const isStraight = isLocal && !this.hasLanes;
    const start = isStraight ? target.x : this.x(arrow.column ?? column) + direction * beside;
    const heading = isLocal ? 1 : direction;
    const end = target.x - heading * 4;
    const down = source ? `M${start} ${source.y + BOX_HEIGHT}V${y - CORNER}q0 ${CORNER} ${heading * CORNER} ${CORNER}` : `M${start} ${y}`;
    const [path, head] = isStraight
      ? [`M${start} ${(source?.y ?? y) + BOX_HEIGHT}V${target.y - 6}`, `M${start} ${target.y}l-4 -8h8z`]
      : [`${down}H${end - heading * 6}`, `M${end} ${y}l${-heading * 8} -4v8z`];
    const parts = [shape("title", {}, arrow.title), shape("path", { class: "line", d: path }), shape("path", { class: "head", d: head })];
    if (!source) parts.push(shape("circle", { cx: start, cy: y, r: 3 }));
    // A label that is longer than its arrow keeps clear of the step that it comes to.
    const middle = heading * Math.min((heading * (start + end)) / 2, heading * end - half - 10);
    const caption = isLocal ? this.text(label, target.x + 10 + half, y + 3, "label") : this.text(label, middle, y - 5, "label");
    const attributes = { class: `arrow ${arrow.kind}`, "data-from": arrow.from, "data-to": node.index, style: this.hue(arrow.column ?? column) };
    return { line: shape("g", attributes, ...parts), caption: shape("g", attributes, shape("title", {}, arrow.title), ...caption) };
  }

  /** @param {Placed} row */
  step({ node, column, others, arrows, note }) {
    const { x, top, y, bottom, half } = this.place(node.index);
    const [middle, place] = [y + BOX_HEIGHT / 2, node.step.file === null ? "" : ` in ${node.step.file}:${node.step.line}`];
    const isReached = arrows.some((arrow) => this.hasLanes || arrow.column !== column);
    const bar = { class: "bar", x: x - 3, y: top + ARROW_HEIGHT - 9, width: 6, height: y - top - ARROW_HEIGHT + 10 };
    const attributes = { class: node.kept ? "step kept" : "step added", "data-step": node.index, role: "button", style: this.hue(column) };
    const made = shape(
      "g",
      attributes,
      shape("title", {}, [`Step ${node.index}: ${node.step.name}${place}`, note].join("\n")),
      shape("text", { class: "index", x: GUTTER - 8, y: middle + 4, "text-anchor": "end" }, String(node.index)),
      ...others.map((other) => shape("path", { class: "tie", d: `M${x} ${middle}H${this.x(other)}` })),
      ...others.map((other) => shape("circle", { cx: this.x(other), cy: middle, r: 3.5, style: this.hue(other) })),
      ...(isReached ? [shape("rect", bar)] : []),
      shape("rect", { class: "box", x: x - half, y, width: 2 * half, height: BOX_HEIGHT, rx: 5 }),
      shape("text", { class: "name", x, y: middle + 4, "text-anchor": "middle" }, this.name(node)),
      ...(note ? this.text(clipped(note, LONGEST_LABEL), x, y + BOX_HEIGHT + 13, "note") : []),
    );
    return { band: shape("rect", { class: "band", "data-step": node.index, x: 0, y: top, width: this.width, height: bottom - top }), box: made };
  }

  /**
   * A curve from one step's box to a later one's, for a need that has no arrow.
   * @param {Need} need
   * @param {number} to
   */
  curve(need, to) {
    const [source, target] = [this.place(need.step), this.place(to)];
    const side = source.x > target.x ? 1 : -1;
    const [x1, y1] = [source.x + (source.x === target.x ? side : -side) * source.half, source.y + BOX_HEIGHT / 2];
    const [x2, y2] = [target.x + side * target.half, target.y + BOX_HEIGHT / 2];
    const bend = Math.min(70, 22 + (y2 - y1) / 12);
    const d = `M${x1} ${y1}C${x1 + (source.x === target.x ? side : -side) * bend} ${y1} ${x2 + side * bend} ${y2} ${x2 + side * 6} ${y2}`;
    const parts = [shape("path", { class: "line", d }), shape("path", { class: "head", d: `M${x2} ${y2}l${side * 8} -4v8z` })];
    return shape("g", { class: `arrow curve ${arrowOf(need, null).kind}` }, shape("title", {}, describeNeed(need)), ...parts);
  }

  /** From the back to the front. */
  layers() {
    const { steps, arrows } = this;
    const back = [...steps.map((step) => step.band), ...this.lifelines, ...this.loop, ...arrows.map((arrow) => arrow.line)];
    return [shape("g", {}, ...back), shape("g", { id: "curves" }), shape("g", {}, ...arrows.map((arrow) => arrow.caption), ...steps.map((step) => step.box))];
  }
}
