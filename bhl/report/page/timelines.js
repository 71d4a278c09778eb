// The two timelines: a row for each beam, and a row for each channel. They share the axis of time.
{
  // Pixels around the bars. Those at the left fit the longest name, at about 7 a letter, in up to a fifth of the window.
  const longest = data.names.reduce((most, name) => Math.max(most, name.length), 0);
  const LEFT = Math.max(Math.min(7 * longest + 10, innerWidth / 5, 150), 64), BOTTOM = 32, RIGHT = 12;
  // Pixels that a row needs for its name. Thinner rows start zoomed in.
  const LABEL = 13;
  const PALETTE = ["#8dd3c7", "#ffed6f", "#bebada", "#ccebc5", "#80b1d3", "#fdb462", "#b3de69", "#fccde5", "#d9d9d9", "#bc80bd"];
  const NAVY = "#16365c";
  const time = new Range(1e-4), timelines = [];
  // The beams from the top row down, and the row of each.
  const beamOfRow = data.rowOrder, rowOfBeam = new Map(beamOfRow.map((beam, row) => [beam, row]));
  const drawAll = () => timelines.forEach((draw) => draw());

  // `rowsOf(plan)` gives rows with a name and bars. A bar is a beam, its first entry, and the entry after its last.
  function timeline(id, rowsOf, hasNames) {
    const holder = byId(id), canvas = holder.querySelector("canvas"), area = holder.querySelector(".area");
    const cursor = add(area, "div", { class: "cursor" }), mark = add(area, "div", { class: "mark" });
    const down = new Range(1);
    let rows = [];
    Object.assign(area.style, { left: `${LEFT}px`, right: `${RIGHT}px`, top: 0, bottom: `${BOTTOM}px` });
    const placeOf = (entry) => time.place(plan().edges[entry] / (plan().edges.at(-1) || 1));

    function draw() {
      const [wide, high] = [area.clientWidth, area.clientHeight], pen = canvas.getContext("2d");
      [canvas.width, canvas.height] = [holder.clientWidth * devicePixelRatio, holder.clientHeight * devicePixelRatio];
      pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, LEFT * devicePixelRatio, 0);
      Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", textAlign: "center" });
      const rowHeight = high / (down.size * rows.length), first = Math.floor(down.start * rows.length);
      const seen = rows.slice(first, Math.ceil(down.at(1) * rows.length));
      const top = (at) => down.place((first + at) / rows.length) * high;
      drawTimeAxis(pen, wide, high, seen.length < rows.length ? `; ${seen.length} of ${rows.length} rows, drag for more` : "");
      pen.beginPath();
      pen.rect(-LEFT, 0, LEFT + wide, high);
      pen.clip();
      seen.forEach((row, at) => drawBars(pen, row, wide, top(at), rowHeight));
      pen.textAlign = "right";
      seen.forEach((row, at) => {
        pen.fillStyle = row.isLimiting ? INK : MUTED;
        pen.font = `${row.isLimiting ? "bold " : ""}11px system-ui, sans-serif`;
        if ((first + at) % Math.ceil((LABEL - 1) / rowHeight) === 0) pen.fillText(shortened(pen, row.name), -4, top(at) + rowHeight / 2);
      });
      placeMarks();
    }

    function drawBars(pen, row, wide, top, rowHeight) {
      for (const [beam, first, end] of row.bars) {
        const left = Math.max(placeOf(first), 0) * wide, right = Math.min(placeOf(end), 1) * wide;
        if (right <= left) continue;
        const gap = hasNames && right - left > 3 ? 1 : 0, isChosen = beam === state.beam;
        pen.fillStyle = isChosen ? CHOSEN : hasNames ? PALETTE[beam % PALETTE.length] : row.isLimiting ? NAVY : BLUE;
        pen.fillRect(left, top + 0.08 * rowHeight, right - left - gap, 0.84 * rowHeight);
        if (hasNames && rowHeight >= LABEL - 2 && pen.measureText(data.names[beam]).width < right - left - 3) {
          pen.fillStyle = isChosen ? "#fff" : INK;
          pen.fillText(data.names[beam], (left + right) / 2, top + rowHeight / 2);
        }
      }
    }

    function placeMarks() {
      const percent = (part) => `${100 * part}%`;
      area.classList.toggle("zoomed", time.size < 1 || down.size < 1);
      cursor.hidden = !state.step;
      const left = placeOf(state.step - 1);
      Object.assign(cursor.style, { left: percent(left), width: percent(placeOf(state.step) - left) });
      mark.hidden = hasNames || state.beam < 0;
      Object.assign(mark.style, { top: percent(down.place(rowOfBeam.get(state.beam) / rows.length)), height: percent(1 / rows.length / down.size) });
    }

    // The entry and the beam under the pointer; -1 for none.
    function pointed(event) {
      const [x, y] = within(area, event), row = Math.min(Math.floor(down.at(y) * rows.length), rows.length - 1);
      const entry = plan().edges.findIndex((_, at) => placeOf(at) > x) - 1;
      const bar = rows[row]?.bars.find(([, first, end]) => first <= entry && entry < end);
      return [Math.max(entry, -1), hasNames ? (bar?.[0] ?? -1) : beamOfRow[row]];
    }

    watch(["period"], () => {
      const isFirst = !rows.length;
      rows = rowsOf(plan());
      down.smallest = Math.min(4 / rows.length, 1);
      if (isFirst && area.clientHeight) down.zoom((LABEL * rows.length) / area.clientHeight, 0);
    });
    watch(["beam"], () => !hasNames && state.beam >= 0 && down.reveal((rowOfBeam.get(state.beam) + 0.5) / rows.length));
    watch(["period", "beam", "size"], draw);
    watch(["step"], placeMarks);
    timelines.push(draw);
    const click = (event) => {
      const [entry, beam] = pointed(event);
      update({ step: entry + 1, beam });
    };
    const wheeled = (event) => (event.shiftKey || rows.length * LABEL <= area.clientHeight ? [time] : [down]);
    zoomable(area, [time, down], { wheeled, draw: drawAll, click });
    zoomButtons(byId(`${id}-zoom`), { rows: [down], time: [time] }, drawAll);
    withReadout(area, (event) => {
      const [entry, beam] = pointed(event);
      return entry >= 0 && `entry ${entry + 1}, dwell ${plan().entries[entry].dwell}\n${beam < 0 ? "idle" : aboutBeam(beam)}`;
    });
  }

  function drawTimeAxis(pen, wide, high, remark) {
    const length = plan().edges.at(-1) || 1;
    for (const tick of ticks(time.start * length, time.at(1) * length, wide / 70)) {
      const x = time.place(tick / length) * wide;
      pen.fillStyle = GRID;
      pen.fillRect(x, 0, 1, high + 3);
      pen.fillStyle = MUTED;
      pen.fillText(tick, x, high + 11);
    }
    pen.fillText(plan().axis + remark, wide / 2, high + 25);
  }

  function shortened(pen, name) {
    let letters = [...name];
    while (letters.length > 2 && pen.measureText(letters.join("")).width > LEFT - 6) letters = [...letters.slice(0, -2), "…"];
    return letters.join("");
  }

  function rowsOfBeams({ entries, limiting }) {
    const rows = data.names.map((name) => ({ name, bars: [] }));
    for (const beam of limiting) rows[beam].isLimiting = true;
    entries.forEach((entry, at) => {
      for (const beam of entry.beams) {
        const last = rows[beam].bars.at(-1);
        if (last?.[2] === at) last[2] = at + 1;
        else rows[beam].bars.push([beam, at, at + 1]);
      }
    });
    return beamOfRow.map((beam) => rows[beam]);
  }

  timeline("timeline", rowsOfBeams, false);
  if (data.periods.some((period) => period.channels.length)) timeline("channels", (period) => period.channels, true);
  else byId("with-channels").hidden = true;
}
