// What is being shown, and the helpers that every picture uses.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const BLUE = "#2b6cb0", ORANGE = "#dd6b20", CHOSEN = "#d400c5", GRID = "#e4e7ec", MUTED = "#5a6578";
const ASKED = "#8c96a5", INK = "#1a202c", RED = "#c53030", NO_VALUE = "#e6e6e6";

// Each beam's country is the same in every period, so the data has it only once. It becomes the second column.
for (const period of data.countries ? data.periods : []) {
  period.titles.splice(1, 0, "over");
  period.values?.splice(1, 0, data.countries);
  period.rows.forEach((row, beam) => row.splice(1, 0, data.countries[beam] ?? "-"));
}

// Step 0 shows all beams, and step n the nth entry. `beam` is the chosen one, or -1.
const state = { period: data.firstPeriod, step: 0, beam: -1, colouring: data.firstColouring };
const plan = () => data.periods[state.period];
const listeners = [];

// `draw` is called at the start, and whenever one of these keys of the state changes. "size" is the window's.
function watch(keys, draw) {
  listeners.push({ keys, draw });
}

// This comes first, since the pictures take their sizes from it.
watch(["size"], () => {
  const above = document.querySelector(".pictures").getBoundingClientRect().top + scrollY;
  document.documentElement.style.setProperty("--above", `${above}px`);
});

function update(changes) {
  Object.assign(state, changes);
  for (const { keys, draw } of listeners) if (keys.some((key) => key in changes)) draw();
}

function choose(beam) {
  update({ beam: beam === state.beam ? -1 : beam });
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Round values from low to high, about `count` of them.
function ticks(low, high, count) {
  const rough = (high - low) / Math.max(count, 1) || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step - 1e-9), last = Math.floor(high / step + 1e-9);
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

function aboutBeam(beam) {
  return plan().rows[beam].map((cell, at) => `${plan().titles[at]} ${cell}`).join("\n");
}

// Shows what `describe(event)` gives beside the pointer, and within the window.
function withReadout(element, describe) {
  const readout = byId("readout"), GAP = 14;
  const beside = (pointer, size, room) => Math.max(pointer + GAP + size > room ? pointer - GAP - size : pointer + GAP, 0);
  const show = (event) => {
    readout.textContent = describe(event) || "";
    readout.hidden = !readout.textContent;
    readout.style.left = readout.style.top = 0;
    const { width, height } = readout.getBoundingClientRect();
    readout.style.left = `${beside(event.clientX, width, document.documentElement.clientWidth)}px`;
    readout.style.top = `${beside(event.clientY, height, innerHeight)}px`;
  };
  element.addEventListener("pointermove", show);
  element.addEventListener("pointerdown", show);
  // A finger leaves as soon as it has tapped, so its readout stays until the page moves.
  element.addEventListener("pointerleave", (event) => (readout.hidden ||= event.pointerType !== "touch"));
  addEventListener("scroll", () => (readout.hidden = true));
}

function listFigures(list, lines) {
  list.replaceChildren();
  for (const [label, text] of lines) {
    const line = add(list, "div");
    add(line, "dt", {}, label);
    add(line, "dd", {}, text);
  }
}

// Sets up what every page has, and draws it all. The arrow keys call `step` with -1 or 1.
function start(step) {
  for (const [value, legend] of Object.entries(data.legends)) add(byId("colouring"), "option", { value }, legend.choice);
  byId("colouring").value = state.colouring;
  byId("colouring").onchange = (event) => update({ colouring: event.target.value });
  document.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move && !event.target.matches("input, select")) step(move);
    if (event.key === "Escape") update({ beam: -1 });
  };
  addEventListener("resize", () => update({ size: innerWidth }));
  update({ ...state, size: innerWidth });
  // The legend has now taken its room from the map.
  update({ size: innerWidth });
}
