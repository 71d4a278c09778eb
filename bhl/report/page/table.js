// The table of beams. It starts with the worst served first, and a click on a title sorts by that column.
{
  const MOST_ROWS = 2000; // More would make each change slow.
  const table = byId("beams"), body = table.tBodies[0];
  const inWords = new Intl.Collator(undefined, { numeric: true });
  let column = -1, direction = 1;

  function sorted() {
    if (column < 0) return plan().order;
    const values = plan().values[column];
    return [...plan().order].sort((one, other) => {
      const [a, b] = [values[one], values[other]];
      if (a === null || b === null) return (a === null) - (b === null);
      return direction * (typeof a === "string" ? inWords.compare(a, b) : a - b);
    });
  }

  function list() {
    const wanted = byId("filter").value.toLowerCase(), limiting = new Set(plan().limiting), short = new Set(plan().short);
    const isWanted = (beam) => [data.names[beam], data.countries?.[beam]].some((text) => text?.toLowerCase().includes(wanted));
    const found = sorted().filter((beam) => beam === state.beam || isWanted(beam));
    byId("count").textContent = `${found.length.toLocaleString("en")} of ${data.names.length.toLocaleString("en")}`;
    body.replaceChildren();
    for (const beam of found.filter((one, at) => at < MOST_ROWS || one === state.beam)) {
      const row = add(body, "tr", { "data-beam": beam });
      row.classList.toggle("limiting", limiting.has(beam));
      row.classList.toggle("chosen", beam === state.beam);
      plan().rows[beam].forEach((cell, at) => add(row, "td", { "data-title": plan().titles[at] }, cell));
      if (short.has(beam)) row.cells[plan().titles.indexOf("met")].className = "wrong";
    }
    if (found.length > MOST_ROWS) add(add(body, "tr"), "td", { colspan: plan().titles.length }, `and ${found.length - MOST_ROWS} more; sort, or find one by its name`);
  }

  function head() {
    table.tHead.replaceChildren();
    const row = add(table.tHead, "tr");
    plan().titles.forEach((title, at) => {
      const order = direction > 0 ? "ascending" : "descending";
      add(add(row, "th", at === column ? { "aria-sort": order } : {}), "button", {}, title).onclick = () => {
        [column, direction] = [at, at === column ? -direction : 1];
        head();
        list();
        table.tHead.querySelectorAll("button")[at].focus();
      };
    });
  }

  watch(["period"], () => {
    if (column >= plan().titles.length) column = -1;
    head();
  });
  watch(["period", "beam"], list);
  // Only the table scrolls to the chosen beam. The page stays where the user is looking.
  watch(["beam"], () => {
    const row = body.querySelector(".chosen"), scroll = byId("scroll");
    if (!row) return;
    const below = row.offsetTop - scroll.scrollTop;
    if (below < table.tHead.offsetHeight || below > scroll.clientHeight - row.offsetHeight) scroll.scrollTop = row.offsetTop - scroll.clientHeight / 2;
  });
  body.onclick = (event) => choose(Number(event.target.closest("tr").dataset.beam ?? -1));
  byId("filter").oninput = list;
}
