// The trees of classes and properties. A level is fetched when it is opened, and a count when it comes into view.

import { html, message, number, waiting } from "./dom.js";
import { ask, latestOnly } from "./server.js";

// Counts are queries, and should leave connections for the user's own.
const COUNTS_AT_ONCE = 2;
const COUNT_PATIENCE_MS = 30_000;
const OPENED_AT_FIRST = 20;

const uncounted = new Map();
const inView = new Set();
let counting = 0;

const observer = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (isIntersecting && uncounted.has(target)) inView.add(target);
    else inView.delete(target);
  }
  countSome();
});

// Entries with little below them go first, since in virtual mode the others can take long.
function countSome() {
  for (const badge of [...inView].sort((a, b) => uncounted.get(a).below - uncounted.get(b).below)) {
    if (counting === COUNTS_AT_ONCE) return;
    counting += 1;
    count(badge, uncounted.get(badge)).finally(() => {
      counting -= 1;
      countSome();
    });
    forget(badge);
  }
}

async function count(badge, { kind, iri }) {
  try {
    const { certain, complete } = await ask("count", { kind, iri }, AbortSignal.timeout(COUNT_PATIENCE_MS));
    badge.textContent = `${complete ? "" : "≥ "}${number(certain)}`;
    badge.classList.toggle("none", certain === 0);
  } catch (error) {
    badge.textContent = "?";
    badge.title = `Not counted: ${error.message}`;
  }
}

function forget(badge) {
  observer.unobserve(badge);
  uncounted.delete(badge);
  inView.delete(badge);
}

// Returns a function that shows the top of the tree, or what matches some words. `choose` is given an entry.
export function tree(root, choose) {
  const kind = root.id;
  const nextSignal = latestOnly();
  let signal, room;

  async function fill(list, wanted, start = 0) {
    const placeholder = list.appendChild(html("li", {}, waiting("Loading…")));
    try {
      const { entries, total } = await ask("level", { kind, start, ...wanted }, signal);
      const left = total - start - entries.length;
      const more = ({ target }) => {
        target.parentNode.remove();
        fill(list, wanted, start + entries.length);
      };
      room -= entries.length;
      placeholder.replaceWith(...entries.map(item));
      if (left) list.append(html("li", {}, html("button", { class: "more", click: more }, `${number(left)} more`)));
      if (!total) list.append(html("li", { class: "quiet waiting" }, "None"));
    } catch (error) {
      placeholder.replaceChildren(message("error", error.message));
    }
  }

  function item(entry) {
    const children = html("ul", { hidden: true });
    const badge = html("span", { class: "count" }, "·");
    const toggle = html("button", { class: "toggle", "aria-label": `Below ${entry.title}`, click: flip });
    const name = html(
      "button",
      { class: "name", title: `${entry.kind} ${entry.iri}`, click: () => choose(entry) },
      entry.title,
      entry.equivalent.map((other) => html("span", { class: "quiet" }, ` ≡ ${other}`)),
    );

    function flip() {
      children.hidden = !children.hidden;
      toggle.setAttribute("aria-expanded", !children.hidden);
      if (!children.hidden && !children.firstChild) fill(children, { parent: entry.iri });
    }

    toggle.disabled = !entry.below;
    if (entry.below) toggle.setAttribute("aria-expanded", false);
    if (entry.below && entry.below <= room) flip();
    uncounted.set(badge, { ...entry, kind });
    observer.observe(badge);
    return html("li", {}, html("div", { class: "entry" }, toggle, name, badge), children);
  }

  return (search) => {
    signal = nextSignal();
    room = search ? 0 : OPENED_AT_FIRST;
    root.querySelectorAll(".count").forEach(forget);
    root.replaceChildren();
    fill(root, { search });
  };
}
