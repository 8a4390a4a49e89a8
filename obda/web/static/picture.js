// The picture of a match. Elements hang in trees below the named ones, and anonymous ones are dashed.

import { svg } from "./dom.js";

const LETTER = 7.4;
const LONGEST = 34;
const LINE = 16;
const GAP = { across: 24, down: 104 };
const MARGIN = 12;
const LOOP = 34;

const cut = (text) => ([...text].length > LONGEST ? `${[...text].slice(0, LONGEST - 1).join("")}…` : text);
const widthOf = (text) => cut(text).length * LETTER;

export function picture({ nodes, edges }) {
  const boxes = new Map(nodes.map((node) => [node.name, box(node)]));
  const arrows = bundle(edges, boxes);
  place(forest(boxes, arrows), 0, 0);
  const drawn = arrows.map((arrow) => (arrow.from === arrow.to ? loop(arrow) : curve(arrow, arrows)));
  const extents = [...boxes.values(), ...drawn.map(({ extent }) => extent)];
  const left = Math.min(...extents.map(({ x, width }) => x - width / 2)) - MARGIN;
  const top = Math.min(...extents.map(({ y, height }) => y - height / 2)) - MARGIN;
  const width = Math.max(...extents.map(({ x, width }) => x + width / 2)) + MARGIN - left;
  const height = Math.max(...extents.map(({ y, height }) => y + height / 2)) + MARGIN - top;
  const tip = { id: "tip", viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
  return svg(
    "svg",
    { viewBox: `${left} ${top} ${width} ${height}`, width, height, role: "img", "aria-label": "The match" },
    svg("marker", tip, svg("path", { d: "M0 0L8 4L0 8z" })),
    drawn.map(({ line }) => line),
    [...boxes.values()].map(drawBox),
    drawn.map(({ label }) => label),
  );
}

function box(node) {
  const lines = [node.name, [node.terms.join(" = "), node.classes.join(", ")].filter(Boolean).join(" : ")];
  const shown = lines.filter(Boolean);
  return { node, lines: shown, width: Math.max(...shown.map(widthOf)) + 28, height: shown.length * LINE + 14 };
}

// One arrow for all the properties that lead the same way.
function bundle(edges, boxes) {
  const arrows = [];
  for (const [source, property, target] of edges) {
    const [from, to] = [boxes.get(source), boxes.get(target)];
    const known = arrows.find((arrow) => arrow.from === from && arrow.to === to);
    if (known) known.label += `, ${property}`;
    else arrows.push({ from, to, label: property });
  }
  return arrows;
}

// Spanning trees, breadth first from the named elements. Each box learns its children, and the room they need.
function forest(boxes, arrows) {
  const roots = [];
  const placed = new Set();
  for (const root of [...boxes.values()].sort((a, b) => a.node.anonymous - b.node.anonymous)) {
    if (placed.has(root)) continue;
    roots.push(root);
    placed.add(root);
    const queue = [root];
    for (const box of queue) {
      const own = arrows.filter(({ from, to }) => from === box || to === box);
      const labels = own.reduce((sum, { label }) => sum + widthOf(label), 0);
      box.room = own.some(({ from, to }) => from === to) ? box.width + 2 * (LOOP + labels) : box.width;
      box.room = Math.max(box.room, ...own.map(({ label }) => 1.6 * widthOf(label)));
      box.children = [...new Set(own.flatMap(({ from, to }) => [from, to]))].filter((other) => !placed.has(other));
      box.children.forEach((child) => placed.add(child));
      queue.push(...box.children);
    }
    for (const box of queue.reverse()) box.room = Math.max(box.room, roomFor(box.children));
  }
  return roots;
}

const roomFor = (boxes) => boxes.reduce((sum, box) => sum + box.room + GAP.across, -GAP.across);

function place(boxes, middle, y) {
  let left = middle - roomFor(boxes) / 2;
  for (const box of boxes) {
    Object.assign(box, { x: left + box.room / 2, y });
    place(box.children, box.x, y + GAP.down);
    left += box.room + GAP.across;
  }
}

// Where the line from the middle of a box towards a point leaves it.
function border(box, [x, y]) {
  const [dx, dy] = [x - box.x, y - box.y];
  const share = Math.min((box.width / 2 + 2) / Math.abs(dx), (box.height / 2 + 2) / Math.abs(dy));
  return [box.x + dx * share, box.y + dy * share];
}

// Arrows bend to their right where another comes back, and where boxes of their row may be in the way.
function curve({ from, to, label }, arrows) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const opposed = arrows.some((other) => other.from === to && other.to === from);
  const bend = (dy === 0 ? 76 : opposed ? widthOf(label) + 24 : 0) / Math.hypot(dx, dy);
  const control = [from.x + dx / 2 - dy * bend, from.y + dy / 2 + dx * bend];
  const [start, end] = [border(from, control), border(to, control)];
  const [x, y] = [0, 1].map((axis) => (start[axis] + 2 * control[axis] + end[axis]) / 4);
  return drawArrow(`M${start} Q${control} ${end}`, label, x, y);
}

function loop({ from: { x, y, width }, label }) {
  const edge = x + width / 2;
  const path = `M${edge},${y - 8} C${edge + LOOP},${y - 24} ${edge + LOOP},${y + 24} ${edge + 2},${y + 8}`;
  return drawArrow(path, label, edge + LOOP + widthOf(label) / 2, y);
}

const drawArrow = (d, label, x, y) => ({
  line: svg("path", { class: "edge", d, "marker-end": "url(#tip)" }),
  label: svg("text", { class: "label", x, y }, cut(label), svg("title", {}, label)),
  extent: { x, y, width: widthOf(label), height: LINE },
});

const drawBox = ({ node, lines, x, y, width, height }) =>
  svg(
    "g",
    { class: node.anonymous ? "node anonymous" : "node named" },
    svg("title", {}, lines.join("\n")),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: node.anonymous ? height / 2 : 6 }),
    lines.map((line, index) =>
      svg("text", { class: index ? "detail" : "", x, y: y + (index - (lines.length - 1) / 2) * LINE }, cut(line)),
    ),
  );
