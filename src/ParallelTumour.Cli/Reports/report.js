// The player. The page holds every time already; this only chooses which one shows.

const listeners = [];

/** Of the groups with a time in one parent, the last that is not later than this time. */
function groupAt(parent, time) {
  const groups = [...parent.querySelectorAll(":scope > [data-time]")];
  return groups.findLast((group) => Number(group.dataset.time) <= time) ?? groups[0];
}

function showTime(time) {
  const groups = [...document.querySelectorAll("[data-time]")];
  const parents = new Set(groups.map((group) => group.parentNode));
  const shown = new Set([...parents].map((parent) => groupAt(parent, time)));
  for (const group of groups) group.setAttribute("display", shown.has(group) ? "inline" : "none");
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.setAttribute("transform", `translate(${(time - cursor.dataset.from) * cursor.dataset.per})`);
  }
  for (const listener of listeners) listener(time);
}

function startPlayer(player) {
  const [button, slider, output] = ["button", "input", "output"].map((tag) => player.querySelector(tag));
  const times = [...player.querySelectorAll("data")];
  let timer = null;

  function show() {
    const time = times[slider.value];
    output.textContent = time.textContent;
    slider.setAttribute("aria-valuetext", time.textContent);
    showTime(Number(time.value));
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
    }, Math.min(600, 5000 / times.length));
  }

  button.addEventListener("click", () => (timer === null ? play() : pause()));
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  output.style.minWidth = `${Math.max(...times.map((time) => time.textContent.length))}ch`;
  player.hidden = false;
  show();
}

document.querySelectorAll(".player").forEach(startPlayer);

