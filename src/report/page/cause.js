// The step that led to a state: its statement and bindings, what it changed and needed, and the steps within it.

/** @param {Step} step */
function stepTitle(step) {
  const place = step.file === null ? "" : ` in ${step.file}:${step.line}`;
  return [element("b", "", step.name), element("span", "quiet", `${step.kind && `, ${step.kind}`}${place}`)];
}

/**
 * @param {Query} query
 * @param {number} index
 * @param {Omit<State, "layout">} state
 */
function showCause(query, index, { cause, inside }) {
  const title = cause ? [`Step ${index}: `, ...stepTitle(cause.step), element("span", "quiet", `, at ${cause.position}`)] : [];
  byId("step-title", HTMLHeadingElement).replaceChildren(...title);
  const source = byId("source", HTMLPreElement);
  source.textContent = cause?.source ?? "";
  source.hidden = !cause?.source;
  const changes = byId("changes", HTMLPreElement);
  changes.textContent = cause?.changes.join("\n") ?? "";
  changes.hidden = !changes.textContent;
  const bindings = (cause?.bindings ?? []).flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  byId("bindings", HTMLDListElement).replaceChildren(...bindings);
  const summary = `${counted(inside, "step")} ${index === 0 ? "reduced the first term" : "in its conditions and equations"}`;
  byId("inside", HTMLDivElement).replaceChildren(inside > 0 ? opening(query, String(index), inside, [summary]) : "");
}

/**
 * The steps that a step needed.
 * @param {StepNode | null | undefined} node
 * @param {(index: number) => void} onPick
 */
function showNeeds(node, onPick) {
  const line = (/** @type {Need} */ need) => {
    const link = element("button", "link", `${need.step} ${need.name}`);
    link.addEventListener("click", () => onPick(need.step));
    return element("div", "need", link, element("span", "quiet", ` as ${need.as.join(", ")} `), element("code", "", need.terms.join("  ")));
  };
  const needs = [...(node?.needs ?? [])].reverse();
  const [direct, others] = [needs.filter(isDirect), needs.filter((need) => !isDirect(need))];
  const summary = element("summary", "quiet", `and ${counted(others.length, "step")} that those needed too`);
  const more = others.length > 0 ? [element("details", "", summary, ...others.map(line))] : [];
  const heading = needs.length > 0 ? [element("h3", "", "It needed")] : [];
  byId("needs", HTMLDivElement).replaceChildren(...heading, ...direct.map(line), ...more);
}

/**
 * A line that opens into the steps within one.
 * @param {Query} query
 * @param {string} path
 * @param {number} count
 * @param {(Node | string)[]} summary
 */
function opening(query, path, count, summary) {
  const children = element("div", "children");
  const details = element("details", "", element("summary", "", ...summary), children);
  details.addEventListener("toggle", () => appendInner(query, path, count, children).catch(showError), { once: true });
  return details;
}

/**
 * Adds the next page of steps to `list`.
 * @param {Query} query
 * @param {string} path
 * @param {number} count
 * @param {HTMLElement} list
 */
async function appendInner(query, path, count, list) {
  const [page] = /** @type {(Inner[] | null)[]} */ (await ask(query, [`inside/${path}/${list.childElementCount}`]));
  if (!page) return list.append(element("div", "quiet", "The rest is not in this file; rwl view shows it."));
  for (const inner of page) {
    const role = inner.role === null ? [] : [element("span", "quiet", `${inner.role}: `)];
    const change = element("code", "change", inner.before, element("span", "quiet", "  →  "), inner.after);
    const line = element("span", inner.kept ? "" : "dropped", ...role, ...stepTitle(inner.step), change);
    const below = `${path}.${list.childElementCount}`;
    list.append(inner.inside > 0 ? opening(query, below, inner.inside, [line]) : element("div", "leaf", line));
  }
  if (list.childElementCount >= count) return;
  const more = element("button", "", `${counted(count - list.childElementCount, "more step")}`);
  more.addEventListener("click", () => {
    more.remove();
    appendInner(query, path, count, list).catch(showError);
  });
  list.append(more);
}
