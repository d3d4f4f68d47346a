// The step that led to a state: its statement and bindings, and the steps within it.

/** @param {Step} step */
function stepTitle(step) {
  const place = step.file === null ? "" : ` in ${step.file}:${step.line}`;
  return [element("b", "", step.name), element("span", "quiet", `${step.kind && `, ${step.kind}`}${place}`)];
}

/**
 * @param {Query} query
 * @param {number} index
 * @param {State} state
 */
function showCause(query, index, { cause, inside }) {
  const title = cause ? [`Step ${index}: `, ...stepTitle(cause.step), element("span", "quiet", `, at ${cause.position}`)] : [];
  byId("step-title", HTMLHeadingElement).replaceChildren(...title);
  const source = byId("source", HTMLPreElement);
  source.textContent = cause?.source ?? "";
  source.hidden = !cause?.source;
  const bindings = (cause?.bindings ?? []).flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]);
  byId("bindings", HTMLDListElement).replaceChildren(...bindings);
  const summary = `${counted(inside, "step")} ${index === 0 ? "reduced the first term" : "in its conditions and equations"}`;
  byId("inside", HTMLDivElement).replaceChildren(inside > 0 ? opening(query, String(index), inside, [summary]) : "");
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
