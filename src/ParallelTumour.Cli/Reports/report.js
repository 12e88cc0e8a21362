// The player, the lanes and the cursor. The page holds every time already; this only chooses which one shows.

const listeners = [];
const all = (selector, parent = document) => [...parent.querySelectorAll(selector)];

/** Of the groups with a time in one parent, the last that is not later than this time. */
function groupAt(parent, time) {
  const groups = all(":scope > [data-time]", parent);
  return groups.findLast((group) => Number(group.dataset.time) <= time) ?? groups[0];
}

/** The place of the nearest of some times. */
function nearest(times, time) {
  return times.reduce((best, other, i) => (Math.abs(other - time) < Math.abs(times[best] - time) ? i : best), 0);
}

function showPictures(time) {
  const groups = all("[data-time]");
  const parents = new Set(groups.map((group) => group.parentNode));
  const shown = new Set([...parents].map((parent) => groupAt(parent, time)));
  for (const group of groups) group.setAttribute("display", shown.has(group) ? "inline" : "none");
  for (const listener of listeners) listener(time);
}

const runs = all(".rows").map((rows) => ({ times: rows.value.split(" ").map(Number), label: rows.dataset.label }));
const readings = all(".reading").map((element) => ({ element, values: element.dataset.values.split("|") }));

/** Puts the cursor on every chart and lane. Each value is that of the nearest row, whose own time it states. */
function showCursor(time) {
  for (const cursor of all(".cursor")) {
    cursor.setAttribute("transform", `translate(${(time - cursor.dataset.from) * cursor.dataset.per})`);
  }
  for (const { style, dataset } of all(".lanes")) {
    style.setProperty("--cursor", `${(100 * (time - dataset.from)) / (dataset.to - dataset.from)}%`);
  }
  const rows = runs.map(({ times }) => nearest(times, time));
  for (const { element, values } of readings) {
    const [{ times, label }, row] = [runs[element.dataset.run], rows[element.dataset.run]];
    element.querySelector("b").textContent = values[row];
    element.querySelector("span").textContent = label.replace("#", Number(times[row].toPrecision(6)));
  }
}

/** Returns a function that moves the cursor to any time, and the pictures to the nearest that they have. */
function startPlayer(player) {
  const [button, slider, output, moment] = ["button", "input", "output", "span"].map((tag) => player.querySelector(tag));
  const stops = all("data", player);
  const times = stops.map((stop) => Number(stop.value));
  let timer = null;

  function show() {
    const stop = stops[slider.value];
    output.textContent = stop.textContent;
    moment.textContent = stop.dataset.moment;
    slider.setAttribute("aria-valuetext", `${stop.textContent} ${stop.dataset.moment}`.trim());
    showPictures(times[slider.value]);
    showCursor(times[slider.value]);
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    if (slider.value === slider.max) slider.value = 0;
    show();
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (slider.value === slider.max) pause();
    }, Math.min(600, 5000 / stops.length));
  }

  const toggle = () => (timer === null ? play() : pause());
  button.addEventListener("click", toggle);
  slider.addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    if (!event.repeat) toggle();
  });
  slider.addEventListener("input", () => {
    pause();
    show();
  });

  // After Back, a browser may put the slider where it was, and tell no one.
  addEventListener("pageshow", show);
  output.parentNode.style.width = `${Math.max(...stops.map((stop) => stop.textContent.length)) + 1}ch`;
  player.hidden = false;
  show();
  return (time) => {
    pause();
    slider.value = nearest(times, time);
    show();
    showCursor(time);
  };
}

/** The time under a pointer, in a box that spans these times. */
function timeUnder(event, box, from, to) {
  const { left, width } = box.getBoundingClientRect();
  return from + (to - from) * Math.max(0, Math.min(1, (event.clientX - left) / width));
}

/** A tap chooses the nearest mark, and the keys step through them. */
function startLane(lane, seek) {
  const marks = all("i", lane);
  const times = marks.map((mark) => Number(mark.dataset.at));
  const { from, to } = lane.parentNode.dataset;
  let chosen = -1;

  function choose(place) {
    chosen = Math.max(0, Math.min(marks.length - 1, place));
    lane.querySelector("span").textContent = marks[chosen].title;
    lane.setAttribute("aria-valuenow", chosen + 1);
    lane.setAttribute("aria-valuetext", marks[chosen].title);
    seek(times[chosen]);
  }

  lane.addEventListener("click", (event) => choose(nearest(times, timeUnder(event, lane, Number(from), Number(to)))));
  lane.addEventListener("keydown", (event) => {
    const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, Home: -Infinity, End: Infinity };
    const step = { ...steps, Enter: 0, " ": 0 }[event.key];
    if (step === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    choose(chosen + step);
  });
}

/** A tap on a chart puts the cursor there. */
function startChart(cursor, seek) {
  const chart = cursor.ownerSVGElement;
  const [from, to] = [Number(cursor.dataset.from), Number(cursor.dataset.to)];
  chart.addEventListener("click", (event) => {
    const time = timeUnder(event, chart.querySelector("rect.axis"), from, to);
    const rows = runs.flatMap(({ times }) => times);
    seek(rows[nearest(rows, time)]);
  });
}

for (const player of all(".player")) {
  const seek = startPlayer(player);
  for (const lane of all(".lane")) startLane(lane, seek);
  for (const cursor of all(".cursor")) startChart(cursor, seek);
}
