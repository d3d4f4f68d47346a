// Which column each step of the picture stands in, and which arrows come to it. Steps go down the page in order.

/**
 * @typedef {object} Arrow
 * @property {number} from The step that it comes from; 0 is the first state.
 * @property {number | null} column Null if that is not known, or has none.
 * @property {string} label
 * @property {string} title
 * @property {"message" | "value" | "guard"} kind
 */

/** @typedef {{node: StepNode, column: number, others: number[], arrows: Arrow[], note: string}} Placed */
/** @typedef {{lanes: Lane[] | null, columns: number, rows: Placed[]}} Arrangement */

const MOST_ARROWS = 6;
/** @type {Lane} */
const NO_OBJECT = { id: -1, name: "other steps", class: null };

/**
 * A sequence chart needs something to pass between its lanes.
 * @param {StepNode[]} nodes
 */
function suitsLanes(nodes) {
  const owners = nodes.flatMap((node) => node.objects.slice(0, 1).map((object) => object.id));
  return owners.length * 6 >= nodes.length && new Set(owners).size >= (sendsMessages(nodes) ? 1 : 2);
}

/** @param {StepNode[]} nodes */
function sendsMessages(nodes) {
  return nodes.some((node) => node.messages.some((message) => message.from > 0));
}

/** @param {Need} need */
function describeNeed(need) {
  return `from step ${need.step}, as ${need.as.join(" and ")}: ${need.terms.join(", ")}`;
}

/**
 * @param {Need} need
 * @param {number | null} column
 * @returns {Arrow}
 */
function arrowOf(need, column) {
  const kind = need.as.includes("value") ? "value" : "guard";
  return { from: need.step, column, label: need.terms.join("  "), title: describeNeed(need), kind };
}

/**
 * A lane for each object. The arrows are messages, or in a model with none, what a step needed of other objects.
 * @param {StepNode[]} nodes
 * @returns {Arrangement}
 */
function arrangeInLanes(nodes) {
  const byNumber = new Map(nodes.map((node) => [node.index, node]));
  const owner = (/** @type {StepNode} */ node) => node.objects[0] ?? NO_OBJECT;
  // Objects that take steps come first, as they first appear; those that are only consulted or told, last.
  const senders = nodes.flatMap((node) => node.messages.flatMap((message) => message.object ?? []));
  const all = [...nodes.flatMap((node) => node.objects.slice(0, 1)), ...senders].sort((a, b) => a.id - b.id);
  all.push(...nodes.flatMap((node) => (node.objects.length > 0 ? node.objects : NO_OBJECT)));
  const lanes = [...new Map(all.map((lane) => [lane.id, lane])).values()];
  const columns = new Map(lanes.map((lane, column) => [lane.id, column]));
  const columnOf = (/** @type {Lane} */ lane) => columns.get(lane.id) ?? 0;
  const hasMessages = sendsMessages(nodes);
  // Where a step's changes say nothing of its object, what that object's later steps read of it does.
  const isOwn = (/** @type {StepNode} */ node, /** @type {Need} */ need) => byNumber.get(need.step)?.objects[0]?.id === owner(node).id;
  const unsent = nodes.flatMap((node) => node.needs.filter((need) => !need.sent && !need.implied && isOwn(node, need)));
  const passed = new Map(unsent.reverse().map((need) => [need.step, need.terms[0]]));
  const rows = nodes.map((node) => {
    /** @type {Arrow[]} */
    const arrows = node.messages.map(({ from, object, term, content }) => {
      const sender = byNumber.get(from);
      const lane = sender ? owner(sender) : object;
      const title = `${term}, ${from > 0 ? `sent at step ${from}` : "in the first state"}`;
      return { from, column: lane && columnOf(lane), label: content ?? term, title, kind: "message" };
    });
    for (const need of node.needs) {
      const source = byNumber.get(need.step);
      if (hasMessages || !source || need.implied) continue;
      const isApart = !source.objects.some((its) => node.objects.some((object) => object.id === its.id));
      if (isApart) arrows.push(arrowOf(need, columnOf(owner(source))));
    }
    const note = node.note || (passed.get(node.index) ?? "");
    return { node, column: columnOf(owner(node)), others: node.objects.slice(1).map(columnOf), arrows: arrows.slice(0, MOST_ARROWS), note };
  });
  return { lanes, columns: lanes.length, rows };
}

/**
 * A step keeps its column until the last that needs it, which takes the column over. So no edge runs down through a step.
 * @param {StepNode[]} nodes
 * @returns {Arrangement}
 */
function arrangeAsGraph(nodes) {
  const shown = new Set(nodes.map((node) => node.index));
  const drawn = nodes.map((node) => {
    const needs = node.needs.filter((need) => shown.has(need.step));
    // The path that implies an edge may run through steps that are not shown.
    const direct = needs.filter((need) => !need.implied);
    return (direct.length > 0 ? direct : needs.slice(-1)).slice(-MOST_ARROWS);
  });
  const lastReader = new Map(drawn.flatMap((needs, row) => needs.map((need) => [need.step, row])));
  /** @type {(number | null)[]} The step that holds each column. */
  const holders = [];
  const rows = nodes.map((node, row) => {
    const arrows = drawn[row].map((need) => arrowOf(need, holders.indexOf(need.step)));
    const freed = arrows.filter((arrow) => lastReader.get(arrow.from) === row).map((arrow) => arrow.column ?? 0);
    const free = holders.includes(null) ? holders.indexOf(null) : holders.length;
    const column = freed.length > 0 ? Math.min(...freed) : free;
    for (const at of freed) holders[at] = null;
    holders[column] = lastReader.has(node.index) ? node.index : null;
    // The edges that leave a step show what it made.
    return { node, column, others: [], arrows, note: lastReader.has(node.index) ? "" : node.note };
  });
  return { lanes: null, columns: holders.length, rows };
}
