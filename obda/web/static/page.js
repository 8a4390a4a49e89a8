// The editor, and the tabs under it.

import { answersView } from "./answers.js";
import { byId, html, message, number, waiting } from "./dom.js";
import { tree } from "./hierarchy.js";
import { ask, latestOnly, post } from "./server.js";

const SEARCH_DELAY_MS = 200;

const [editor, runButton, panel] = ["query", "run", "panel"].map(byId);
const nextSignal = latestOnly();

// The last query that has answers, with what has been fetched for it.
let shown;
let running = false;
let overview = { namespace: "", example: null };

const say = (...messages) => byId("messages").replaceChildren(...messages);

function setRunning(now) {
  running = now;
  runButton.textContent = now ? "Cancel" : "Run";
}

async function run() {
  const [query, signal, start] = [editor.value, nextSignal(), performance.now()];
  history.replaceState(null, "", `#${new URLSearchParams({ query })}`);
  byId("outcome").hidden = true;
  say();
  setRunning(true);
  try {
    const answers = await ask("answers", { query }, signal);
    shown = { query, signal, graph: answers.graph, view: answersView(query, answers) };
    byId("summary").textContent = `${summary(answers)}${number(Math.round(performance.now() - start))} ms`;
    say(...answers.warnings.map((warning) => message("warning", warning)));
    byId("outcome").hidden = false;
    open(byId("tab-answers"));
  } catch (error) {
    if (signal.aborted) return;
    say(message("error", error.message));
    pointAt(error.message);
  }
  setRunning(false);
}

function cancel() {
  nextSignal();
  setRunning(false);
}

function summary({ rows, more, yesOrNo }) {
  if (yesOrNo) return "";
  if (more) return `the first ${number(rows.length)} rows; the download has all · `;
  return `${number(rows.length)} ${rows.length === 1 ? "row" : "rows"} · `;
}

function pointAt(error) {
  const [, line, column] = /^line (\d+), column (\d+)/.exec(error) ?? [];
  if (!line) return;
  const before = editor.value.split("\n").slice(0, line - 1);
  const offset = before.reduce((sum, text) => sum + text.length + 1, column - 1);
  editor.focus();
  editor.setSelectionRange(offset, offset);
}

async function open(tab) {
  for (const other of byId("tabs").children) other.setAttribute("aria-selected", other === tab);
  const holder = html("div", { class: "scrolls text" }, waiting("Loading…"));
  panel.replaceChildren(tab.id === "tab-answers" ? shown.view : holder);
  if (tab.id === "tab-answers") return;
  try {
    const found = await (shown.rewriting ??= ask("rewriting", { query: shown.query }, shown.signal));
    holder.replaceChildren(...(tab.id === "tab-sql" ? [html("pre", {}, found.sql)] : rewritingView(found)));
  } catch (error) {
    holder.replaceChildren(message("error", error.message));
  }
}

const rewritingView = ({ method, why, tree_witnesses, datalog, plan }) =>
  [
    ["Method", `${method}: ${why}`],
    ["Tree witnesses", tree_witnesses.join("\n")],
    ["Datalog", datalog],
    ["Plan", plan],
  ].flatMap(([title, text]) => [html("h2", {}, title), html("pre", {}, text || "none")]);

// The whole body is read before any is saved, so a response that breaks off leaves no file.
async function download() {
  const [Accept, name] = shown.graph ? ["text/turtle", "answers.ttl"] : ["text/csv", "answers.csv"];
  try {
    const response = await post("sparql", { query: shown.query }, { headers: { Accept } });
    const body = await response.blob().catch(() => {
      throw new Error("the download broke off, so nothing is saved; the server's log says why");
    });
    const href = URL.createObjectURL(body);
    html("a", { href, download: name }).click();
    URL.revokeObjectURL(href);
  } catch (error) {
    say(message("error", error.message));
  }
}

function asRule({ name, kind }) {
  const terms = kind === "class" ? "?x" : "?x, ?y";
  return `q(${terms}) :- ${name}(${terms})`;
}

function asSparql({ iri, kind }) {
  const local = iri.startsWith(overview.namespace) ? iri.slice(overview.namespace.length) : "";
  const name = /^\w[\w-]*$/.test(local) ? `:${local}` : `<${iri}>`;
  const select = kind === "class" ? `?x WHERE { ?x a ${name} }` : `?x ?y WHERE { ?x ${name} ?y }`;
  return `PREFIX : <${overview.namespace}>\nSELECT ${select}`;
}

// As if typed, so that undo brings back what the user had.
function write(query) {
  editor.select();
  editor.focus();
  if (!document.execCommand("insertText", false, query)) editor.value = query;
}

function choose(entry) {
  const isSparql = /^[^(]*\b(select|ask|construct)\b.*\{/is.test(editor.value);
  write((isSparql ? asSparql : asRule)(entry));
  run();
}

function runLinked() {
  const query = new URLSearchParams(location.hash.slice(1)).get("query");
  if (!query) return;
  editor.value = query;
  run();
}

const example = () => overview.example ?? { name: "Class", iri: `${overview.namespace}Class`, kind: "class" };
const trees = ["classes", "properties"].map((id) => tree(byId(id), choose));
const search = () => trees.forEach((show) => show(byId("search").value.trim()));
let typing;

runButton.onclick = () => (running ? cancel() : run());
editor.onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
};
byId("start-rule").onclick = () => write(asRule(example()));
byId("start-sparql").onclick = () => write(asSparql(example()));
byId("download").onclick = download;
byId("search").oninput = () => {
  clearTimeout(typing);
  typing = setTimeout(search, SEARCH_DELAY_MS);
};
for (const tab of byId("tabs").children) tab.onclick = () => open(tab);
window.onhashchange = runLinked;

byId("endpoint").textContent = new URL("sparql", location).href;
search();
runLinked();
try {
  overview = await ask("overview", {});
  document.title = `${overview.name} · obda`;
  byId("about").append(html("b", {}, overview.name), ` ${overview.profile}, ${overview.mode}`);
} catch (error) {
  say(message("error", error.message));
}
