// The controls that step through the entries and the periods.
{
  const MILLISECONDS_A_STEP = 600;
  const around = (number, count) => (number + count) % count;
  const showEntry = (step) => update({ step: around(step, plan().entries.length + 1) });
  const showPeriod = (period) => update({ period: around(period, data.periods.length), step: 0 });
  let timer = null;

  watch(["period", "step"], () => {
    const { entries } = plan(), entry = entries[state.step - 1];
    Object.assign(byId("step"), { max: entries.length, value: state.step });
    if (!entry) {
      byId("status").textContent = "All beams. Step through the entries, or click a beam. The wheel zooms.";
      return;
    }
    const lit = entry.beams.length ? `${entry.beams.length} lit: ${entry.beams.map((beam) => data.names[beam]).join(", ")}` : "idle";
    byId("status").textContent = `Entry ${state.step} of ${entries.length}, dwell ${entry.dwell}, ${lit}`;
  });
  watch(["period"], () => {
    byId("period").value = byId("period-step").value = state.period;
    byId("period-figures").replaceChildren();
    for (const [label, text] of [["Period", plan().name], ...plan().lines]) {
      const line = add(byId("period-figures"), "div");
      add(line, "dt", {}, label);
      add(line, "dd", {}, text);
    }
  });

  for (const [value, legend] of Object.entries(data.legends)) add(byId("colouring"), "option", { value }, legend.choice);
  data.periods.forEach((period, value) => add(byId("period"), "option", { value }, period.name));
  byId("day").hidden = byId("period-controls").hidden = !data.isDay;
  byId("period-step").max = data.periods.length - 1;

  byId("colouring").onchange = (event) => update({ colouring: event.target.value });
  byId("previous").onclick = () => showEntry(state.step - 1);
  byId("next").onclick = () => showEntry(state.step + 1);
  byId("all").onclick = () => showEntry(0);
  byId("step").oninput = (event) => showEntry(Number(event.target.value));
  byId("earlier").onclick = () => showPeriod(state.period - 1);
  byId("later").onclick = () => showPeriod(state.period + 1);
  byId("period").onchange = byId("period-step").oninput = (event) => showPeriod(Number(event.target.value));
  byId("play").onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => showEntry((state.step % plan().entries.length) + 1), MILLISECONDS_A_STEP);
    byId("play").textContent = timer ? "Pause" : "Play";
  };
  document.onkeydown = (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move && !event.target.matches("input, select")) showEntry(state.step + move);
    if (event.key === "Escape") update({ beam: -1 });
  };
  addEventListener("resize", () => update({ size: innerWidth }));
  update({ ...state, size: innerWidth });
}
