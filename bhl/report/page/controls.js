// The controls that step through the entries and the periods.
{
  const MILLISECONDS_A_STEP = 600;
  const around = (number, count) => (number + count) % count;
  const showEntry = (step) => update({ step: around(step, plan().entries.length + 1) });
  const showPeriod = (period) => update({ period: around(period, data.periods.length), step: 0 });
  const menus = document.querySelectorAll(".period-menu"), periodControls = [...menus, byId("period-step")];
  let timer = null;

  watch(["period", "step"], () => {
    const { entries } = plan(), entry = entries[state.step - 1];
    Object.assign(byId("step"), { max: entries.length, value: state.step });
    if (!entry) {
      byId("status").textContent = "Step through the patterns, or click a beam.";
      return;
    }
    const lit = entry.beams.length ? `${entry.beams.length} lit: ${entry.beams.map((beam) => data.names[beam]).join(", ")}` : "idle";
    byId("status").textContent = `Entry ${state.step} of ${entries.length}, dwell ${entry.dwell}, ${lit}`;
  });
  watch(["period"], () => {
    for (const control of periodControls) control.value = state.period;
    listFigures(byId("period-figures"), plan().lines);
  });

  for (const menu of menus) data.periods.forEach((period, value) => add(menu, "option", { value }, period.name));
  byId("day").hidden = byId("of-the-period").hidden = !data.isDay;
  byId("period-step").max = data.periods.length - 1;

  byId("previous").onclick = () => showEntry(state.step - 1);
  byId("next").onclick = () => showEntry(state.step + 1);
  byId("all").onclick = () => showEntry(0);
  byId("step").oninput = (event) => showEntry(Number(event.target.value));
  byId("earlier").onclick = () => showPeriod(state.period - 1);
  byId("later").onclick = () => showPeriod(state.period + 1);
  for (const control of periodControls) control.oninput = (event) => showPeriod(Number(event.target.value));
  byId("play").onclick = () => {
    timer = timer ? clearInterval(timer) : setInterval(() => showEntry((state.step % plan().entries.length) + 1), MILLISECONDS_A_STEP);
    byId("play").textContent = timer ? "Pause" : "Play";
  };
  start((move) => showEntry(state.step + move));
}
