// The page of a simulation. Its map has a colouring for each plan or policy, and the arrow keys go through them.
start((move) => {
  const runs = Object.keys(data.legends);
  byId("colouring").value = runs.at((runs.indexOf(state.colouring) + move) % runs.length);
  update({ colouring: byId("colouring").value });
});
