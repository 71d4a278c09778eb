// The map: its colours, its legend and its zoom.
const footprints = [...byId("footprints").children];
const outline = (beam) => footprints[beam].getAttribute("d");

// Adds a square of one colour to the legend, with its meaning.
function addKey(label, fill) {
  const key = add(byId("keys"), "span", {}, label);
  key.prepend(add(key, "i", { style: `background: ${fill}` }));
  return key;
}

{
  const map = byId("map");
  const MOST_NAMES = 250, SMALLEST_NAMED = 18; // The second is a footprint's width in pixels.
  const LONGEST = 24; // Letters of a name. More would cross other beams.
  const labels = data.names.map((name) => (name.length > LONGEST ? `${[...name].slice(0, LONGEST - 1).join("")}…` : name));
  const { width, height } = map.viewBox.baseVal;
  const boxes = footprints.map((footprint) => footprint.getBBox());
  const centres = boxes.map((box) => [box.x + box.width / 2, box.y + box.height / 2]);
  const numbers = new Map(footprints.map((footprint, beam) => [footprint, beam]));
  // At the closest, the view is about as wide as the smallest footprint.
  const closest = Math.min(boxes.reduce((least, box) => Math.min(least, box.width), width) / width, 1 / 8);
  const across = new Range(closest), down = new Range(closest);

  // The frame, widened to the shape of its place on the page.
  function whole() {
    const box = map.getBoundingClientRect(), scale = Math.max(width / box.width, height / box.height);
    const [wide, high] = [box.width * scale, box.height * scale];
    return { x: (width - wide) / 2, y: (height - high) / 2, wide, high, scale };
  }

  // Whether most of these beams' names stay clear of the others. Those of H3 cells do only from close by.
  function haveRoom(beams, pixel) {
    const LETTER = 5 * pixel, LINE = 10 * pixel;
    const collide = (one, other) => {
      const [across, down] = [0, 1].map((axis) => Math.abs(centres[one][axis] - centres[other][axis]));
      return one !== other && down < LINE && across < (LETTER * (labels[one].length + labels[other].length)) / 2;
    };
    return beams.filter((one) => beams.some((other) => collide(one, other))).length <= Math.max(beams.length / 2, 2);
  }

  function drawView() {
    const all = whole(), pixel = all.scale * across.size;
    const [x, y] = [all.x + across.start * all.wide, all.y + down.start * all.high];
    const [wide, high] = [all.wide * across.size, all.high * down.size];
    map.setAttribute("viewBox", `${x} ${y} ${wide} ${high}`);
    map.classList.toggle("zoomed", across.size < 1);
    // Browsers limit a font's size, so each text is scaled instead.
    const write = (element, [left, top]) => element.setAttribute("transform", `translate(${left} ${top}) scale(${pixel})`);
    for (const name of byId("degrees").children) write(name, name.dataset.at.split(" "));
    const seen = [...centres.keys()].filter((beam) => {
      const [left, top] = centres[beam];
      return left > x && left < x + wide && top > y && top < y + high && boxes[beam].width >= SMALLEST_NAMED * pixel;
    });
    byId("names").replaceChildren();
    for (const beam of seen.length <= MOST_NAMES && haveRoom(seen, pixel) ? seen : []) write(add(byId("names"), "text", {}, labels[beam]), centres[beam]);
  }

  watch(["size"], drawView);
  watch(["period", "step", "colouring"], () => {
    plan().colours[state.colouring].forEach((fill, beam) => {
      footprints[beam].style.fill = fill;
      footprints[beam].classList.toggle("blank", fill === NO_VALUE);
    });
  });
  watch(["beam"], () => {
    byId("chosen").setAttribute("d", state.beam < 0 ? "" : outline(state.beam));
    if (state.beam < 0) return;
    const all = whole(), [left, top] = centres[state.beam];
    across.reveal((left - all.x) / all.wide);
    down.reveal((top - all.y) / all.high);
    drawView();
  });
  watch(["period", "colouring"], () => {
    const legend = data.legends[state.colouring];
    byId("scale").hidden = !legend.ramp.length;
    byId("ramp").style.background = `linear-gradient(to right, ${legend.ramp.join(", ")})`;
    byId("ticks").replaceChildren();
    // The labels at the ends stay within the ramp's width.
    for (const [along, label] of legend.ticks) {
      add(byId("ticks"), "span", { style: `left: ${100 * along}%; translate: ${along < 0.03 ? 0 : along > 0.97 ? -100 : -50}%` }, label);
    }
    byId("legend-title").textContent = legend.title;
    byId("keys").replaceChildren();
    // A key is listed only while some beam has its colour.
    for (const [label, fill] of legend.keys) if (plan().colours[state.colouring].includes(fill)) addKey(label, fill);
  });

  const click = (event) => choose(numbers.get(event.target) ?? -1);
  zoomable(map, [across, down], { wheeled: () => [across, down], draw: drawView, click });
  zoomButtons(byId("map-zoom"), { "": [across, down] }, drawView);
  withReadout(map, (event) => numbers.has(event.target) && aboutBeam(numbers.get(event.target)));
}
