// What a plan marks on the map: the beams that an entry lights, and those that limit it.
watch(["period", "step", "colouring"], () => {
  const entry = plan().entries[state.step - 1], lit = new Set(entry?.beams);
  byId("map").classList.toggle("stepping", state.step > 0);
  footprints.forEach((footprint, beam) => footprint.classList.toggle("lit", lit.has(beam)));
  // A SINR or a MODCOD differs from entry to entry.
  entry?.colours[state.colouring]?.forEach((fill, at) => (footprints[entry.beams[at]].style.fill = fill));
});
watch(["period", "colouring"], () => {
  byId("limiting").setAttribute("d", plan().limiting.map(outline).join(""));
  if (plan().limiting.length) addKey("limiting beams", "none").className = "edge";
});
