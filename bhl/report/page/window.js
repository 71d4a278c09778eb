// The page of a constellation's window: its satellites, its plots over time, and the controls that play it.
{
  const sky = byId("sky"), layer = byId("satellites");
  const MOST_NAMED = 14; // More names than these would cover one another.
  // North is up, and SVG counts downwards.
  const line = (points) => `M${points.map(([east, north]) => `${east} ${-north}`).join(" ")}`;

  watch(["period", "size"], () => {
    const { satellites, idle } = plan(), box = sky.getBoundingClientRect();
    const pixel = sky.viewBox.baseVal.width / Math.min(box.width, box.height);
    const dot = ([east, north], radius, attributes) => add(layer, "circle", { cx: east, cy: -north, r: radius * pixel, ...attributes });
    layer.replaceChildren();
    for (const place of idle) dot(place, 2.5, { class: "idle" });
    for (const { at, aim, behind, ahead, colour: stroke } of satellites) {
      add(layer, "path", { d: line(behind), stroke, class: "track" });
      add(layer, "path", { d: line(ahead), stroke, class: "track ahead" });
      add(layer, "path", { d: line([at, aim]), stroke, class: "aim" });
    }
    satellites.forEach(({ at, colour }, number) => dot(at, 5, { fill: colour, "data-satellite": number }));
    for (const { at: [east, north], name } of satellites.length <= MOST_NAMED ? satellites : []) {
      add(layer, "text", { transform: `translate(${east} ${-north}) scale(${pixel})`, y: -8 }, name);
    }
  });
  withReadout(sky, ({ target }) => {
    const satellite = plan().satellites[target.dataset.satellite];
    return satellite && `${satellite.name}\n${satellite.serves}`;
  });

  watch(["period", "colouring"], () => {
    if (state.colouring !== "satellite") return;
    const { satellites } = plan(), more = satellites.length - MOST_NAMED;
    for (const { name, colour } of satellites.slice(0, MOST_NAMED)) addKey(name, colour);
    if (more > 0) add(byId("keys"), "span", {}, `and ${more} more`);
  });
}

{
  // `series` are a label, a colour and a value for each step.
  function timeChart(id, yTitle, series) {
    const svg = byId(id), count = data.served.length, duration = count * data.step;
    const [unit, seconds] = duration > 3 * 3600 ? ["h", 3600] : duration > 180 ? ["min", 60] : ["s", 1];
    const time = (step) => (step * data.step) / seconds;
    let x, cursor;
    watch(["size"], () => {
      const yMost = largest(series.flatMap(([, , values]) => values));
      const [across, y] = axes(svg, { xMost: time(count), yMost, xTitle: `time (${unit})`, yTitle, legend: series });
      x = (step) => across(time(step));
      cursor = add(svg, "rect", { class: "period current", y: y(yMost), height: y(0) - y(yMost), width: Math.max(x(1) - x(0), 2) });
      for (const [order, [, stroke, values]] of series.entries()) {
        const d = values.map((value, step) => `${step ? "L" : "M"}${x(step)} ${y(value)}H${x(step + 1)}`).join("");
        // The first of two lines is the wider, so that it shows where the second lies on it.
        add(svg, "path", { d, stroke, "stroke-width": order < series.length - 1 ? 4 : 1.5, fill: "none", "data-values": values });
      }
    });
    watch(["period", "size"], () => cursor.setAttribute("x", x(plan().number)));
    const stepAt = (event) => {
      const part = (event.clientX - svg.getBoundingClientRect().left - x(0)) / (x(count) - x(0));
      return Math.min(Math.max(Math.floor(part * count), 0), count - 1);
    };
    svg.onclick = (event) => update({ period: Math.floor(stepAt(event) / data.every) });
    withReadout(svg, (event) => {
      const step = stepAt(event), figures = series.map(([label, , values]) => `${label} ${values[step].toLocaleString("en", { maximumSignificantDigits: 5 })}`);
      return [`step ${Number((step * data.step).toPrecision(12))}`, ...figures].join("\n");
    });
  }

  timeChart("traffic", data.unit, [["offered", ASKED, data.offered], ["served", BLUE, data.served]]);
  timeChart("handovers", "in a step", [["handovers", BLUE, data.handovers]]);
}

{
  const MILLISECONDS_A_FRAME = 350;
  const show = (frame) => update({ period: (frame + data.periods.length) % data.periods.length });
  let timer = null;

  watch(["period"], () => {
    const some = data.every > 1 ? `; one in ${data.every} is shown` : "";
    byId("period-step").value = state.period;
    byId("status").textContent = `Step ${plan().name} (${plan().number + 1} of ${data.served.length})${some}`;
    byId("step-title").textContent = `Step ${plan().name}`;
    listFigures(byId("period-figures"), plan().lines);
  });
  byId("period-step").max = data.periods.length - 1;
  byId("period-step").oninput = (event) => show(Number(event.target.value));
  byId("earlier").onclick = () => show(state.period - 1);
  byId("later").onclick = () => show(state.period + 1);
  byId("play").onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => show(state.period + 1), MILLISECONDS_A_FRAME);
    byId("play").textContent = timer ? "Pause" : "Play";
  };
  start((move) => show(state.period + move));
}
