// What a pane can show: a listing, the diagrams or the sizes. Each is built when first shown.
// A view's items are what can be selected and marked: each has places, and once built, elements.
// Text from the model only ever goes into text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const LINES_PER_CHUNK = 100;
const MOST_EVENTS = 300;
const MOST_AUTOMATA = 8;
const SMALLEST_SCALE = 0.85; // the smallest labels, of 10 points, keep 11 pixels
const ZOOMS = [0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 3];
const itemAt = new WeakMap();

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function attach(item, target) {
  target.classList.add("item");
  item.elements.push(target);
  itemAt.set(target, item);
}

// `names` is the set of events and automata that the filter lets through, or null for all.
function concerns(item, names) {
  return !names || item.places.some((place) => data.places[place].some((name) => names.has(name)));
}

class View {
  items = [];
  links = "nothing";
  cut = [];
  #root = null;

  constructor(group, name) {
    this.group = group;
    this.name = name;
  }

  get root() {
    return (this.#root ??= this.build());
  }

  add(places, text) {
    const item = { view: this, places, text, elements: [] };
    this.items.push(item);
    return item;
  }
}

function* tokens(text, suffix) {
  const [pattern, keywords] = data.syntax[suffix];
  let done = 0;
  for (const found of text.matchAll(pattern)) {
    const sort = data.sorts[found.indexOf(found[0], 1) - 1];
    if (sort === "word" && !keywords.has(found[0])) continue;
    yield [text.slice(done, found.index), ""];
    yield [found[0], sort];
    done = found.index + found[0].length;
  }
  yield [text.slice(done), ""];
}

for (const [suffix, [pattern, keywords]] of Object.entries(data.syntax)) {
  data.syntax[suffix] = [new RegExp(pattern, "g"), new Set(keywords)];
}

class Listing extends View {
  constructor({ group, name, suffix, pieces, note, links = "nothing", cut = [] }) {
    super(group, name);
    Object.assign(this, { suffix, note, links, cut });
    this.pieces = pieces.map(([text, places]) => [text, places.length ? this.add(places, text) : null]);
  }

  // Each line as its parts: the highlighted nodes of one piece, with that piece's item.
  split() {
    const lines = [[]];
    for (const [text, item] of this.pieces) {
      let part = null;
      for (const [token, sort] of tokens(text, this.suffix)) {
        token.split("\n").forEach((word, position) => {
          if (position) {
            lines.push([]);
            part = null;
          }
          if (!word) return;
          if (!part) lines.at(-1).push((part = { item, nodes: [] }));
          part.nodes.push(sort ? element("span", sort, word) : word);
        });
      }
    }
    return lines.at(-1).length ? lines : lines.slice(0, -1);
  }

  // A line with one item is that item's as a whole.
  line(parts, number) {
    const node = element("div", "line");
    const items = parts.map((part) => part.item).filter(Boolean);
    node.dataset.number = number;
    for (const { item, nodes } of parts) {
      const holder = item && items.length > 1 ? node.appendChild(element("span")) : node;
      nodes.forEach((child) => holder.append(child));
      if (item) attach(item, holder);
    }
    return { node, items, indent: node.textContent.search(/\S/) };
  }

  build() {
    const root = element("div", "listing");
    this.lines = this.split().map((parts, position) => this.line(parts, position + 1));
    for (let start = 0; start < this.lines.length; start += LINES_PER_CHUNK) {
      const some = this.lines.slice(start, start + LINES_PER_CHUNK);
      root.append(element("div", "chunk", ...some.map((line) => line.node)));
    }
    this.empty = element("p", "note", "Nothing here concerns the filter.");
    root.append(this.empty);
    if (this.note) root.append(element("p", "note", this.note));
    return root;
  }

  // A line that is kept also keeps the heads above it, such as its location and automaton.
  filter(names) {
    const kept = new Set(this.items.filter((item) => concerns(item, names)));
    let depth = 0;
    for (const { node, items, indent } of this.lines.toReversed()) {
      const isHead = indent >= 0 && indent < depth && !node.querySelector(":scope > .comment:only-child");
      const shown = !names || isHead || items.some((item) => kept.has(item));
      if (shown && indent >= 0) depth = indent;
      if (node.hidden === shown) node.hidden = !shown;
    }
    this.empty.hidden = !names || kept.size > 0 || !this.lines.length;
    this.root.classList.toggle("filtered", Boolean(names));
  }
}

class Diagrams extends View {
  links = "all";
  drawings = [];
  zoom = ZOOMS.indexOf(1);

  constructor(pictures) {
    super("overview", "diagrams");
    this.pictures = pictures.map((picture) => {
      const found = Object.entries(picture.elements ?? {});
      return { ...picture, items: new Map(found.map(([id, places]) => [id, this.add(places, picture.title)])) };
    });
  }

  drawing({ svg, items }) {
    const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
    this.drawings.push(drawing);
    drawing.querySelectorAll("title").forEach((title) => title.remove());
    for (const part of drawing.querySelectorAll("[id]")) {
      const item = items.get(part.id);
      part.removeAttribute("id");
      if (!item) continue;
      item.text = part.textContent;
      attach(item, part);
    }
    return drawing;
  }

  // A drawing shrinks to fit the pane, but not until it is unreadable. The zoom multiplies that size.
  enlarge(steps) {
    this.zoom = Math.max(0, Math.min(ZOOMS.length - 1, this.zoom + steps));
    for (const drawing of this.drawings) {
      const width = parseFloat(drawing.getAttribute("width"));
      drawing.style.width = `calc(${ZOOMS[this.zoom]} * clamp(${SMALLEST_SCALE * width}pt, 100%, ${width}pt))`;
    }
  }

  build() {
    const buttons = [["Smaller", -1], ["Larger", 1]].map(([text, steps]) =>
      Object.assign(element("button", "", text), { onclick: () => this.enlarge(steps) }));
    const root = element("div", "", element("div", "zoom", ...buttons));
    for (const picture of this.pictures) {
      picture.node = root.appendChild(element("figure", "", element("figcaption", "", picture.title)));
      if (picture.note) picture.node.append(element("p", "note", picture.note));
      if (picture.svg) picture.node.append(this.drawing(picture));
    }
    buttons[0].parentNode.hidden = !this.drawings.length;
    this.enlarge(0);
    return root;
  }

  filter(names) {
    for (const { node, items } of this.pictures) {
      node.hidden = items.size > 0 && ![...items.values()].some((item) => concerns(item, names));
    }
  }
}

// Numbers are set to the right, and those in the last column also get a bar.
function table(heads, rows) {
  const largest = rows.reduce((most, row) => Math.max(most, row.at(-1)), 1);
  const isFigure = heads.map((_, column) => typeof rows[0]?.[column] === "number");
  const row = (tag, cells) =>
    element("tr", "", ...cells.map((cell, column) =>
      element(tag, isFigure[column] ? "figure" : "", typeof cell === "number" ? cell.toLocaleString("en") : cell)));
  const bar = (size) => {
    const made = element("div", "bar");
    made.style.width = `${(100 * size) / largest}px`;
    return made;
  };
  return element("table", "", row("th", [...heads, ""]), ...rows.map((cells) => row("td", [...cells, bar(cells.at(-1))])));
}

class Sizes extends View {
  constructor(chooseEvent) {
    super("overview", "sizes");
    this.chooseEvent = chooseEvent;
  }

  build() {
    this.events = element("div");
    return element("div", "",
      element("h2", "", "Size per pass"), table(["pass", "stage", "edges", "nodes"], data.passes),
      element("h2", "", "The events that cost most"), this.events);
  }

  row({ event, automata, source_edges, edges, nodes }) {
    const button = element("button", "", event);
    button.onclick = () => this.chooseEvent(event);
    const more = automata.length > MOST_AUTOMATA ? ` and ${automata.length - MOST_AUTOMATA} more` : "";
    return [button, automata.slice(0, MOST_AUTOMATA).join(", ") + more, source_edges, edges, nodes];
  }

  filter(names) {
    const costs = data.costs.filter((cost) => !names || [cost.event, ...cost.automata].some((name) => names.has(name)));
    const rows = costs.slice(0, MOST_EVENTS).map((cost) => this.row(cost));
    const more = costs.length - rows.length;
    this.events.replaceChildren(
      table(["event", "automata", "source edges", "linear edges", "nodes"], rows),
      element("p", "note", more ? `And ${more} more. The filter finds any of them.` : ""));
  }
}
