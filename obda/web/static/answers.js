// The table of answers, and beside it the proof of the chosen row.

import { html, message, waiting } from "./dom.js";
import { picture } from "./picture.js";
import { ask, latestOnly } from "./server.js";

const nextSignal = latestOnly();

export function answersView(query, { variables, rows, graph, yesOrNo }) {
  const why = html("aside", { id: "proof", hidden: true });

  async function prove(row, line) {
    line.parentNode.querySelector(".chosen")?.classList.remove("chosen");
    line.classList.add("chosen");
    why.hidden = false;
    why.replaceChildren(waiting("Looking for a proof…"));
    const signal = nextSignal();
    try {
      const terms = JSON.stringify(row.map((cell) => cell?.term ?? null));
      why.replaceChildren(...proofView(await ask("proof", { query, row: terms }, signal)));
    } catch (error) {
      if (!signal.aborted) why.replaceChildren(message("error", error.message));
    }
  }

  // Selecting text in a row is no request for its proof.
  const line = (row, cells) =>
    html(
      "tr",
      { click: ({ currentTarget }) => (getSelection().type !== "Range" ? prove(row, currentTarget) : null) },
      cells,
      html("td", { class: "why" }, html("button", {}, "Why?")),
    );

  nextSignal();
  if (!rows.length) return html("p", { class: "waiting" }, yesOrNo ? "false" : "No answers");
  const names = variables.map((name) => html("th", {}, graph ? name : `?${name}`));
  const head = html("tr", {}, names, !graph && html("th", {}));
  const body = rows.map((row) => {
    const cells = row.length ? row.map(cellView) : html("td", {}, yesOrNo ? "true" : "a match, with no variable");
    return graph ? html("tr", {}, cells) : line(row, cells);
  });
  const table = html("table", {}, variables.length > 0 && html("thead", {}, head), html("tbody", {}, body));
  return html("div", { class: "answers" }, html("div", { class: "scrolls" }, table), why);
}

const cellView = (cell) =>
  html(
    "td",
    { class: cell?.iri ? "individual" : "value", title: cell?.iri },
    cell?.text,
    cell?.note && html("small", {}, cell.note),
  );

function proofView(proof) {
  const anonymous = proof.nodes.some((node) => node.anonymous);
  const legend = html(
    "figcaption",
    {},
    html("span", { class: "named" }, "named"),
    anonymous && html("span", { class: "anonymous" }, "anonymous"),
  );
  return [
    proof.nodes.length ? html("figure", {}, html("h2", {}, "Match"), picture(proof), legend) : "",
    html("div", {}, html("h2", {}, "Proof"), html("ol", {}, proof.steps.map(stepView))),
  ];
}

const stepView = ({ claim, asserted, sources, axioms, premises }) =>
  html(
    "li",
    {},
    html("code", { class: "claim" }, claim),
    asserted && html("span", { class: "tag" }, "asserted"),
    sources.length > 0 && html("span", { class: "quiet" }, `in ${sources.join(", ")}`),
    premises.length > 0 && html("span", { class: "quiet" }, `from ${premises.join(", ")}`),
    axioms.map((axiom) => html("code", { class: "axiom" }, axiom)),
  );
