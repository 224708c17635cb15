// The two panes, the selection that ties them together, the filter and the keys.

const byId = (id) => document.getElementById(id);
const state = { selected: null, places: new Set(), names: null };
const edgePlaces = new Set(data.edges);

// The source and the syntax tree show a definition once, for all its instances.
const isSyntax = (view) => view.group === "source" || (view.group === "stage" && view.name === "ast");

// Between two later stages, sharing one source edge is not enough: one must hold the other.
function isMarked(item) {
  const { selected, places } = state;
  if (!selected || item === selected) return false;
  const shared = item.places.filter((place) => places.has(place)).length;
  if (isSyntax(item.view) || isSyntax(selected.view)) return shared > 0;
  return item.view !== selected.view && (shared === item.places.length || shared === places.size);
}

const marksIn = (view) => view.items.filter((item) => isMarked(item) && concerns(item, state.names));

class Pane {
  painted = [];
  cursor = null;

  constructor(id) {
    this.node = byId(id);
    this.node.addEventListener("click", (event) => {
      const item = itemAt.get(event.target.closest(".item"));
      if (item && getSelection().isCollapsed) select(item);
    });
  }

  show(view) {
    if (this.view) this.view.scrolled = this.node.scrollTop;
    if (this.view !== view) this.node.replaceChildren(view.root);
    this.view = view;
    if (view.names !== state.names) view.filter((view.names = state.names));
    this.node.scrollTop = view.scrolled ?? 0;
    this.paint();
  }

  // The selected item, or else the first mark, is brought into view.
  paint() {
    this.painted.forEach((node) => node.classList.remove("marked", "selected"));
    const marks = marksIn(this.view);
    const own = state.selected?.view === this.view ? [state.selected] : [];
    marks.forEach((item) => item.elements.forEach((node) => node.classList.add("marked")));
    own.forEach((item) => item.elements.forEach((node) => node.classList.add("selected")));
    this.painted = [...own, ...marks].flatMap((item) => item.elements);
    this.reveal(own[0] ?? marks[0]);
  }

  // The item becomes the current one. A wide diagram scrolls sideways to it.
  reveal(item) {
    this.cursor?.elements.forEach((node) => node.classList.remove("current"));
    this.cursor = item;
    const target = item?.elements[0];
    if (!target) return;
    item.elements.forEach((node) => node.classList.add("current"));
    const [inner, outer] = [target, this.node].map((node) => node.getBoundingClientRect());
    const end = item.elements.at(-1).getBoundingClientRect().bottom;
    const isOutside = inner.top < outer.top || end > outer.bottom || inner.left < outer.left || inner.right > outer.right;
    if (isOutside) target.scrollIntoView({ block: "center", inline: "center" });
  }

  // Without a cursor, the first step goes to the first item that is in view.
  move(steps) {
    const items = this.view.items.filter((item) => item.elements.length && concerns(item, state.names));
    const top = this.node.getBoundingClientRect().top;
    const from = items.indexOf(this.cursor);
    const inView = () => items.findIndex((item) => item.elements[0].getBoundingClientRect().bottom > top);
    const stays = from < 0 || this.cursor !== state.selected;
    const to = (from < 0 ? inView() : from) + (stays && Math.abs(steps) === 1 ? 0 : steps);
    if (items.length) select(items[Math.max(0, Math.min(items.length - 1, to))]);
    return items.length > 0;
  }
}

const source = new Pane("source");
const output = new Pane("output");
const files = data.sources.map((listing) => new Listing(listing));
const views = [
  ...data.views.map((listing) => new Listing(listing)),
  new Diagrams(data.pictures),
  new Sizes(setFilter),
];
if (data.warnings.length) {
  const note = data.warnings.join("\n\n");
  views.push(new Listing({ group: "overview", name: "warnings", suffix: ".cif", pieces: [], note }));
}

function select(item) {
  const own = item?.places ?? [];
  const parts = item && isSyntax(item.view) ? own.flatMap((place) => data.parts[place] ?? []) : [];
  Object.assign(state, { selected: item, places: new Set([...own, ...parts]) });
  const wanted = (file) => file === item?.view || marksIn(file).length;
  showFile([source.view, ...files].find(wanted) ?? source.view);
  output.paint();
  describe();
}

function showFile(file) {
  byId("files").selectedIndex = files.indexOf(file);
  source.show(file);
}

function showView(view) {
  for (const other of views) {
    other.tab.setAttribute("aria-selected", other === view);
    other.tab.tabIndex = other === view ? 0 : -1;
  }
  if (byId("tabs").contains(document.activeElement)) view.tab.focus();
  output.show(view);
  describe();
}

function nextView(step) {
  showView(views.at((views.indexOf(output.view) + step) % views.length));
}

// Through the marks of the open tab, or if the selection is in that tab, through those of the source.
function nextMark(step) {
  const pane = state.selected?.view === output.view ? source : output;
  const marks = (pane === source ? files : [output.view]).flatMap(marksIn);
  const mark = marks.at((marks.indexOf(pane.cursor) + step) % marks.length);
  if (!mark) return;
  if (mark.view !== pane.view) showFile(mark.view);
  pane.reveal(mark);
  byId("status").textContent = `Mark ${marks.indexOf(mark) + 1} of ${marks.length}: ${brief(mark)}`;
}

const brief = (item) => item.text.trim().replace(/\s+/g, " ").slice(0, 80);

// Why these views, which are one tab or all files of the source, have no mark.
function whyUnmarked(some) {
  const { selected, places } = state;
  const [view] = some;
  const where = view.group === "source" ? "the source" : view.name;
  const items = some.flatMap((each) => each.items);
  const hidden = items.filter(isMarked).length;
  const isEdge = selected.places.some((place) => edgePlaces.has(place));
  if (hidden) return `${hidden} in ${where} hidden by the filter`;
  if (some.some((each) => each.cut.some((place) => places.has(place)))) return `Cut off, since ${where} is too long`;
  if (view.note && !view.pieces.length && view.links !== "nothing") return `There is no ${where} for this model`;
  if (view.links === "nothing") return `Not linked, as nothing in ${where} is`;
  if (view.links === "edges" && !isEdge) return `Not linked, as only edges are in ${where}`;
  if (view instanceof Diagrams) return "Not drawn in the diagrams";
  return isSyntax(selected.view) ? `Became nothing in ${where}` : `No counterpart in ${where}`;
}

function describe() {
  const counts = new Map([...files, ...views].map((view) => [view, marksIn(view).length]));
  for (const view of views) {
    if (counts.get(view)) view.tab.dataset.marks = counts.get(view);
    else delete view.tab.dataset.marks;
  }
  files.forEach((file) => (file.option.text = file.name + (counts.get(file) ? ` (${counts.get(file)} marked)` : "")));
  const { selected, names } = state;
  const inSource = files.reduce((sum, file) => sum + counts.get(file), 0);
  let text = "Select an edge, location or invariant to see what it became, or where it came from.";
  if (names?.size === 0) text = "No event or automaton has such a name.";
  else if (selected) {
    const isOwn = selected.view === output.view;
    const [count, where] = isOwn ? [inSource, "the source"] : [counts.get(output.view), output.view.name];
    text = `${count ? `${count} marked in ${where} for` : whyUnmarked(isOwn ? files : [output.view])}: ${brief(selected)}`;
  }
  byId("status").textContent = text;
}

// A whole name stands for itself, and any other text for all names that contain it.
function setFilter(text) {
  byId("filter").value = text;
  const wanted = text.trim().replaceAll("$", "");
  const all = [...data.events, ...data.automata];
  const found = all.includes(wanted) ? [wanted] : all.filter((name) => name.toLowerCase().includes(wanted.toLowerCase()));
  state.names = wanted ? new Set(found) : null;
  const hasAny = (file) => file.items.some((item) => concerns(item, state.names));
  showFile([source.view, ...files].find(hasAny) ?? source.view);
  showView(output.view);
}

function switchTheme() {
  const root = document.documentElement.dataset;
  const isDark = root.theme ? root.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.theme = isDark ? "light" : "dark";
}

// What a key does where it is pressed. An action that gives false leaves the key to the browser.
function actions(target) {
  if (target === byId("filter")) return { Enter: () => source.node.focus() };
  const pane = output.node.contains(target) ? output : source;
  const inTabs = byId("tabs").contains(target);
  const moves = { ArrowUp: -1, ArrowDown: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity };
  const zoom = (steps) => () => output.view instanceof Diagrams && output.view.enlarge(steps);
  const ownMoves = target === byId("files") ? [] : Object.entries(moves); // there they choose a file
  return {
    ...Object.fromEntries(ownMoves.map(([key, steps]) => [key, () => pane.move(steps)])),
    ...(inTabs && { ArrowDown: () => output.node.focus() }),
    ArrowLeft: () => (inTabs ? nextView(-1) : source.node.focus()),
    ArrowRight: () => (inTabs ? nextView(1) : output.node.focus()),
    "[": () => nextView(-1),
    "]": () => nextView(1),
    n: () => nextMark(1),
    p: () => nextMark(-1),
    "+": zoom(1),
    "=": zoom(1),
    "-": zoom(-1),
    t: switchTheme,
    "/": () => byId("filter").select(),
    Escape: () => (state.selected ? select(null) : setFilter("")),
  };
}

function start() {
  document.title = `${data.title} - cifc report`;
  byId("title").textContent = data.title;
  for (const [sort, names] of [["event", data.events], ["automaton", data.automata]]) {
    names.forEach((name) => byId("names").append(new Option(sort, name)));
  }
  files.forEach((file) => byId("files").append((file.option = new Option(file.name))));
  for (const [group, some] of Map.groupBy(views, (view) => view.group)) {
    const row = byId("tabs").appendChild(element("div", "", element("span", "group", group)));
    for (const view of some) {
      view.tab = row.appendChild(element("button", "", view.name));
      view.tab.setAttribute("role", "tab");
      view.tab.onclick = () => showView(view);
    }
  }
  byId("files").onchange = (event) => showFile(files[event.target.selectedIndex]);
  byId("filter").oninput = (event) => setFilter(event.target.value);
  byId("theme").onclick = switchTheme;
  document.onkeydown = (event) => {
    const isShortcut = event.metaKey || event.ctrlKey !== event.altKey; // both at once are AltGr
    const action = !isShortcut && actions(event.target)[event.key];
    if (action && action() !== false) event.preventDefault();
  };
  showFile(files[0]);
  showView(views.find((view) => view.name === "cif" && view.items.length) ?? views.find((view) => view.name === "simplified"));
  source.node.focus();
}

start();
