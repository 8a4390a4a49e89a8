// Elements are only ever built from text nodes and attributes, so markup in the data stays text.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const message = (kind, text) => html("p", { class: `message ${kind}` }, text);

export const waiting = (text) => html("p", { class: "quiet waiting" }, text);

export const number = (value) => value.toLocaleString("en");

// A function is a listener. An attribute or a child that is false or missing is left out.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value || value === 0) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}
