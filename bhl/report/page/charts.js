// The charts with two axes: demand against supply, and those of a day.
{
  watch(["period", "beam", "size"], () => {
    const svg = byId("supply"), { demands, supplies, unit, when_equal: whenEqual } = plan().balance;
    const xMost = largest(demands), yMost = Math.max(largest(supplies), xMost);
    const short = new Set(plan().short);
    const legend = [["a beam", BLUE], ...(short.size ? [["falls short", RED]] : []), [whenEqual, MUTED]];
    const [x, y] = axes(svg, { xMost, yMost, xTitle: `demand${unit}`, yTitle: `supply${unit}`, legend });
    add(svg, "line", { x1: x(0), y1: y(0), x2: x(xMost), y2: y(xMost), stroke: MUTED });
    const dot = (beam, r, fill) => add(svg, "circle", { cx: x(demands[beam]), cy: y(supplies[beam]), r, fill, "data-beam": beam });
    demands.forEach((demand, beam) => demand && dot(beam, demands.length > 200 ? 2 : 3.5, short.has(beam) ? RED : BLUE));
    if (state.beam >= 0) dot(state.beam, 6, CHOSEN);
  });
  byId("supply").onclick = (event) => choose(Number(event.target.dataset.beam ?? -1));
  withReadout(byId("supply"), (event) => event.target.dataset.beam && aboutBeam(event.target.dataset.beam));

  // `series` are a label, a colour and a value for each period; null leaves a gap.
  function dayChart(id, yTitle, series) {
    const svg = byId(id), count = data.periods.length, LETTER = 7;
    watch(["period", "size"], () => {
      const room = LETTER * (2 + Math.max(...data.periods.map((period) => period.name.length)));
      const every = Math.ceil((count * room) / (svg.getBoundingClientRect().width - LEFT));
      const xLabels = data.periods.map((period, at) => [at + 0.5, period.name]).filter((_, at) => at % every === 0);
      const yMost = largest(series.flatMap(([, , values]) => values));
      const [x, y] = axes(svg, { xMost: count, yMost, xLabels, xTitle: "period", yTitle, legend: series });
      // The first line is the wider, so that it shows where the second lies on it.
      for (const [order, [, stroke, values]] of series.entries()) {
        const step = (value, at) => (value === null ? "" : `${at && values[at - 1] !== null ? "L" : "M"}${x(at)} ${y(value)}H${x(at + 1)}`);
        add(svg, "path", { d: values.map(step).join(""), stroke, "stroke-width": order ? 1.5 : 4, fill: "none", "data-values": values });
      }
      data.periods.forEach((_, at) => {
        const place = { x: x(at), width: x(1) - x(0), y: y(yMost), height: y(0) - y(yMost) };
        add(svg, "rect", { ...place, class: at === state.period ? "period current" : "period", "data-period": at });
      });
    });
    svg.onclick = (event) => event.target.dataset.period && update({ period: Number(event.target.dataset.period), step: 0 });
    withReadout(svg, ({ target: { dataset: { period } } }) => {
      const figures = series.filter(([, , values]) => period && values[period] !== null);
      const lines = figures.map(([label, , values]) => `${label} ${Number(values[period].toPrecision(4))}`);
      return period && [`period ${data.periods[period].name}`, ...lines].join("\n");
    });
  }

  if (data.isDay) {
    const each = (key, factor = 1) => data.periods.map((period) => (period[key] === null ? null : factor * period[key]));
    const hasRates = data.periods[data.firstPeriod].served !== null;
    // Where some demand is unreachable, the charts are of all that is offered.
    const [asked, carried] = data.hasUnreachable ? ["offered", "carried"] : ["demand", "served"];
    const served = hasRates ? [["served", BLUE, each(carried)]] : [];
    dayChart("day-traffic", `traffic${data.unit}`, [[asked, ASKED, each(asked)], ...served]);
    // Headroom is cut off, since that of a quiet hour would flatten the rest.
    const standing = each("standing", 100).map((value) => value && Math.min(value, 100));
    let leading = [hasRates ? "worst beam, up to 100%" : "efficiency", BLUE, standing];
    if (data.hasUnreachable && hasRates) leading = ["served, of all demand", BLUE, each("servedPart", 100)];
    dayChart("day-standing", "%", [leading, ["changes", ORANGE, each("changes", 100)]]);
  }
}
