// Builds elements. Text always goes in as text, never as markup.

export function el(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElement(name);
  if (classes.length) node.className = classes.filter(Boolean).join(" ");
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (key === "style") Object.assign(node.style, value);
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

/** Changes what is inside `root`, and gives the keyboard back to the control that had it. */
export function fill(root, ...children) {
  const focused = root.contains(document.activeElement) ? document.activeElement : null;
  const nameOf = (node) => node.dataset.key ?? node.getAttribute("href") ?? node.textContent;
  const [nodes, old] = [present(children), root.childNodes];
  // Left alone if nothing has changed, so that a refresh never spoils a click or a selection of text.
  if (nodes.length === old.length && nodes.every((node, index) => node.isEqualNode?.(old[index]))) return;
  root.replaceChildren(...nodes);
  if (!focused || document.activeElement === focused) return;
  $$(focused.localName, root)
    .find((node) => nameOf(node) === nameOf(focused))
    ?.focus({ preventScroll: true });
}

export const liveryClasses = (livery) => `colour-${livery.colour}.pattern-${livery.pattern}`;

export function badge(livery) {
  const label = { role: "img", title: livery.name, "aria-label": livery.name };
  return el(`span.livery.${liveryClasses(livery)}`, label, livery.initials);
}

export const carrierName = (livery) => el("span.carrier", {}, badge(livery), livery.name);

export const empty = (title, ...more) => el("div.empty", {}, el("strong", {}, title), more);

export const facts = (pairs) =>
  el("dl.facts", {}, pairs.filter(Boolean).map(([term, value]) => [el("dt", {}, term), el("dd", {}, value)]));

export function table(headings, rows) {
  const head = el("tr", {}, headings.map((heading) => el("th", { scope: "col" }, heading)));
  const cell = (content, index) => el("td", { "data-label": headings[index], class: content?.length > 40 && "across" }, content);
  const body = rows.map((row) => el("tr", {}, row.map(cell)));
  return el("div.scrolls", {}, el("table.stacks", {}, el("thead", {}, head), el("tbody", {}, body)));
}
