// The picture of a match. Elements stand in rows by their distance from the first, and anonymous ones are dashed.

import { svg } from "./dom.js";

const LETTER = 7.4;
const LONGEST = 34;
const LINE = 16;
const GAP = { across: 28, down: 58 };
const MARGIN = 12;
const LOOP = 34;

const cut = (text) => ([...text].length > LONGEST ? `${[...text].slice(0, LONGEST - 1).join("")}…` : text);
const widthOf = (text) => cut(text).length * LETTER;

export function picture({ nodes, edges }) {
  const boxes = new Map(nodes.map((node) => [node.name, box(node)]));
  const arrows = bundle(edges, boxes);
  place(rows(boxes, arrows));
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

function rows(boxes, arrows) {
  const found = [];
  const namedFirst = [...boxes.values()].sort((a, b) => a.node.anonymous - b.node.anonymous);
  for (const start of namedFirst) {
    if (start.row !== undefined) continue;
    start.row = found.length;
    const queue = [start];
    for (const box of queue) {
      (found[box.row] ??= []).push(box);
      const own = arrows.filter(({ from, to }) => from === box || to === box);
      box.room = Math.max(box.width, ...own.map(({ label }) => widthOf(label) * 1.5));
      if (own.some(({ from, to }) => from === to)) box.room *= 3;
      for (const other of own.flatMap(({ from, to }) => [from, to])) {
        if (other.row !== undefined) continue;
        other.row = box.row + 1;
        queue.push(other);
      }
    }
  }
  return found;
}

function place(rows) {
  rows.forEach((row, depth) => {
    let x = -row.reduce((sum, box) => sum + box.room + GAP.across, -GAP.across) / 2;
    for (const box of row) {
      Object.assign(box, { x: x + box.room / 2, y: depth * (2 * LINE + 14 + GAP.down) });
      x += box.room + GAP.across;
    }
  });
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
