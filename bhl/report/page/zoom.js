// The part of one axis that is in view. `start` and `size` are parts of the whole.
class Range {
  start = 0;
  size = 1;

  constructor(smallest) {
    this.smallest = Math.min(smallest, 1);
  }

  moveTo(start) {
    this.start = Math.min(Math.max(start, 0), 1 - this.size);
  }

  // What stands at `around`, from 0 to 1 across the view, stays there.
  zoom(factor, around = 0.5) {
    const fixed = this.at(around);
    this.size = Math.min(Math.max(this.size / factor, this.smallest), 1);
    this.moveTo(fixed - around * this.size);
  }

  reveal(part) {
    if (part < this.start || part > this.start + this.size) this.moveTo(part - this.size / 2);
  }

  at(place) {
    return this.start + place * this.size;
  }

  place(part) {
    return (part - this.start) / this.size;
  }
}

// Where the pointer is, from 0 to 1 across and down the element.
function within(element, event) {
  const box = element.getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

// Dragging moves the view, the wheel zooms `wheeled(event)` of the two ranges, and a press that stays put is a click.
function zoomable(element, ranges, { wheeled, draw, click }) {
  const SLIP = 4; // Pixels that a pointer may move within a click.
  const PIXELS_TO_DOUBLE = 300;
  let press = null;
  element.addEventListener("wheel", (event) => {
    const places = within(element, event), before = ranges.map((range) => range.size);
    const factor = 2 ** (-(event.deltaY || event.deltaX) / PIXELS_TO_DOUBLE);
    for (const range of wheeled(event)) range.zoom(factor, places[ranges.indexOf(range)]);
    if (ranges.every((range, axis) => range.size === before[axis])) return; // The page scrolls instead.
    event.preventDefault();
    draw();
  }, { passive: false });
  element.addEventListener("pointerdown", (event) => {
    press = { event, starts: ranges.map((range) => range.start), moved: false };
  });
  addEventListener("pointermove", (event) => {
    if (!press) return;
    press.moved ||= Math.hypot(event.clientX - press.event.clientX, event.clientY - press.event.clientY) > SLIP;
    if (!press.moved) return;
    const from = within(element, press.event), to = within(element, event);
    ranges.forEach((range, axis) => range.moveTo(press.starts[axis] - (to[axis] - from[axis]) * range.size));
    draw();
  });
  addEventListener("pointerup", () => {
    if (press && !press.moved) click(press.event);
    press = null;
  });
  addEventListener("pointercancel", () => (press = null));
}

// `groups` has the ranges that each pair of buttons zooms, by its name.
function zoomButtons(holder, groups, draw) {
  const button = (text, label, ranges, factor) => {
    add(holder, "button", { "aria-label": label, title: label }, text).onclick = () => {
      for (const range of ranges) range.zoom(factor);
      draw();
    };
  };
  for (const [name, ranges] of Object.entries(groups)) {
    holder.append(` ${name}`);
    button("+", `Zoom in ${name}`.trim(), ranges, 2);
    button("−", `Zoom out ${name}`.trim(), ranges, 0.5);
  }
  button("Fit", "Show the whole", Object.values(groups).flat(), Number.MIN_VALUE);
}
