"use strict";
const byId = (id) => document.getElementById(id);
const { titles, rows, order, colours, entries } = JSON.parse(byId("data").textContent);
// Matplotlib writes one element for each footprint, in the order of the beams.
const footprints = [...byId("footprints").children].filter((element) => element.tagName !== "defs");
const length = entries[entries.length - 1].end || 1;
const MOST_ROWS = 2000;

const frame = byId("cycle").getBBox();
const cursor = document.createElementNS(byId("timeline").namespaceURI, "rect");
for (const [key, value] of Object.entries({ id: "cursor", y: frame.y, height: frame.height, fill: "#dd6b20", opacity: 0.35 })) {
  cursor.setAttribute(key, value);
}
byId("timeline").append(cursor);

// Step 0 shows all beams, and step n the nth entry.
let step = 0;
let timer = null;

function show(next) {
  step = (next + entries.length + 1) % (entries.length + 1);
  const entry = entries[step - 1];
  const lit = new Set(entry ? entry.beams : []);
  footprints.forEach((footprint, beam) => footprint.classList.toggle("lit", lit.has(beam)));
  byId("map").classList.toggle("stepping", step > 0);
  byId("step").value = step;
  const start = step > 1 ? entries[step - 2].end : 0;
  cursor.setAttribute("x", frame.x + (frame.width * start) / length);
  cursor.setAttribute("width", entry ? Math.max((frame.width * (entry.end - start)) / length, 1) : 0);
  const names = [...lit].map((beam) => rows[beam][0]).join(", ");
  byId("status").textContent = entry
    ? `Entry ${step} of ${entries.length}, dwell ${entry.dwell}, ${lit.size ? `${lit.size} lit: ${names}` : "idle"}`
    : `All beams. Step through the ${entries.length} entries, or click the timeline.`;
  colour();
}

function colour() {
  const key = byId("colouring").value;
  footprints.forEach((footprint, beam) => (footprint.style.fill = colours[key][beam]));
  // A SINR or a MODCOD differs from entry to entry.
  const entry = entries[step - 1];
  entry?.colours[key]?.forEach((fill, at) => (footprints[entry.beams[at]].style.fill = fill));
  document.querySelectorAll(".legend").forEach((legend) => (legend.hidden = legend.dataset.for !== key));
}

function row(cells, tag) {
  const element = document.createElement("tr");
  for (const cell of cells) element.appendChild(document.createElement(tag)).textContent = cell;
  return element;
}

function list() {
  const wanted = byId("filter").value.toLowerCase();
  const found = order.map((beam) => rows[beam]).filter((cells) => cells[0].toLowerCase().includes(wanted));
  const shown = found.slice(0, MOST_ROWS).map((cells) => row(cells, "td"));
  if (found.length > MOST_ROWS) shown.push(row([`and ${found.length - MOST_ROWS} more; find one by its name`], "td"));
  byId("beams").tBodies[0].replaceChildren(...shown);
}

footprints.forEach((footprint, beam) =>
  footprint.addEventListener("pointerenter", () => {
    byId("pointed").textContent = rows[beam].map((cell, at) => `${titles[at]} ${cell}`).join(", ");
  }),
);
byId("previous").onclick = () => show(step - 1);
byId("next").onclick = () => show(step + 1);
byId("all").onclick = () => show(0);
byId("step").max = entries.length;
byId("step").oninput = (event) => show(Number(event.target.value));
byId("colouring").onchange = colour;
byId("filter").oninput = list;
byId("play").onclick = () => {
  timer = timer ? clearInterval(timer) : setInterval(() => show((step % entries.length) + 1), 600);
  byId("play").textContent = timer ? "Pause" : "Play";
};
byId("timeline").onclick = (event) => {
  const box = byId("cycle").getBoundingClientRect();
  const time = ((event.clientX - box.left) / box.width) * length;
  show(time < 0 ? 0 : entries.findIndex((entry) => entry.end > time) + 1);
};
document.onkeydown = (event) => {
  const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (move && !event.target.matches("input, select")) show(step + move);
};

byId("beams").tHead.append(row(titles, "th"));
list();
show(0);
