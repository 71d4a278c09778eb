// The frame of a chart with two axes.
const LEFT = 52, RIGHT = 12, TOP = 18, BOTTOM = 34; // Pixels around the plot.
const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0) * 1.05 || 1;

// Clears the chart and draws its axes from 0. Gives the functions that place a value.
function axes(svg, { xMost, yMost, xLabels, xTitle, yTitle, legend }) {
  const { width, height } = svg.getBoundingClientRect();
  const x = (value) => LEFT + (value / xMost) * (width - LEFT - RIGHT);
  const y = (value) => height - BOTTOM - (value / yMost) * (height - TOP - BOTTOM);
  const write = (text, attributes) => add(svg, "text", { fill: MUTED, "text-anchor": "middle", ...attributes }, text);
  svg.replaceChildren();
  for (const tick of ticks(0, yMost, height / 50)) {
    add(svg, "line", { x1: x(0), x2: x(xMost), y1: y(tick), y2: y(tick), stroke: GRID });
    write(tick, { x: LEFT - 4, y: y(tick) + 4, "text-anchor": "end" });
  }
  for (const [at, label] of xLabels ?? ticks(0, xMost, width / 80).map((tick) => [tick, tick])) write(label, { x: x(at), y: y(0) + 14 });
  write(xTitle, { x: x(xMost / 2), y: height - 4 });
  write(yTitle, { transform: `translate(10 ${y(yMost / 2)}) rotate(-90)` });
  const key = write("", { x: x(xMost) - RIGHT, y: 11, "text-anchor": "end" });
  for (const [label, fill] of legend) add(key, "tspan", { fill, dx: 12 }, `● ${label}`);
  return [x, y];
}
