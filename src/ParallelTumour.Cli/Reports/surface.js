// The tumour's surface, to turn. It is drawn pixel by pixel, since remote desktops and cluster nodes lack WebGL.

const camera = { turn: -0.6, tilt: 0.45 };
const axes = [0, 1, 2];
const outside = [226, 88, 66];
const inside = [150, 96, 104];

function words(base64) {
  return new Uint16Array(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
}

function boxOf(element) {
  const corners = element.value.split(" ").map(Number);
  return { lower: corners.slice(0, 3), upper: corners.slice(3) };
}

/** The points, their normals and the triangles of one time. */
function decode(element) {
  const { lower, upper } = boxOf(element);
  const place = (word, i) => lower[i % 3] + ((upper[i % 3] - lower[i % 3]) * word) / 65535;
  const points = Float64Array.from(words(element.dataset.points), place);
  const triangles = words(element.dataset.triangles);
  const normals = new Float64Array(points.length);
  for (let first = 0; first < triangles.length; first += 3) {
    const corners = axes.map((corner) => 3 * triangles[first + corner]);
    const edge = (to, axis) => points[corners[to] + (axis % 3)] - points[corners[0] + (axis % 3)];
    for (const axis of axes) {
      const part = edge(1, axis + 1) * edge(2, axis + 2) - edge(1, axis + 2) * edge(2, axis + 1);
      for (const corner of corners) normals[corner + axis] += part;
    }
  }
  return { points, normals, triangles };
}

/** A direction as the camera sees it: to the right, upwards, and towards the eye. z is up. */
function rotate(x, y, z) {
  const across = x * Math.cos(camera.turn) - y * Math.sin(camera.turn);
  const away = x * Math.sin(camera.turn) + y * Math.cos(camera.turn);
  const [sine, cosine] = [Math.sin(camera.tilt), Math.cos(camera.tilt)];
  return [across, z * cosine + away * sine, z * sine - away * cosine];
}

/** Fills a triangle where it is the nearest so far. A corner is its column, row, nearness and light. */
function fill(image, depths, [a, b, c]) {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
  const colour = area < 0 ? outside : inside;
  const span = (axis) => [
    Math.max(0, Math.ceil(Math.min(a[axis], b[axis], c[axis]))),
    Math.min(image.width - 1, Math.max(a[axis], b[axis], c[axis])),
  ];
  const [[left, right], [top, bottom]] = [span(0), span(1)];
  for (let row = top; row <= bottom; row++) {
    for (let column = left; column <= right; column++) {
      const v = ((column - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (row - a[1])) / area;
      const w = ((b[0] - a[0]) * (row - a[1]) - (column - a[0]) * (b[1] - a[1])) / area;
      const u = 1 - v - w;
      const pixel = row * image.width + column;
      const nearness = u * a[2] + v * b[2] + w * c[2];
      if (Math.min(u, v, w) >= -1e-9 && nearness > depths[pixel]) {
        const light = u * a[3] + v * b[3] + w * c[3];
        depths[pixel] = nearness;
        for (let channel = 0; channel < 3; channel++) image.data[4 * pixel + channel] = light * colour[channel];
        image.data[4 * pixel + 3] = 255;
      }
    }
  }
}

function paintSurface(context, { points, normals, triangles }, project) {
  const image = context.createImageData(context.canvas.width, context.canvas.height);
  const depths = new Float32Array(image.width * image.height).fill(-Infinity);
  const corners = Array.from({ length: points.length / 3 }, (_, point) => {
    const [x, y, z] = rotate(...normals.subarray(3 * point, 3 * point + 3));
    const facing = Math.abs(-0.35 * x + 0.45 * y + 0.82 * z) / (Math.hypot(x, y, z) || 1);
    return [...project(points.subarray(3 * point, 3 * point + 3)), 0.4 + 0.68 * facing];
  });
  for (let first = 0; first < triangles.length; first += 3) {
    fill(image, depths, axes.map((corner) => corners[triangles[first + corner]]));
  }
  context.putImageData(image, 0, 0);
}

/** The edges of the box go behind the surface. A letter marks the upper end of each axis. */
function paintBox(context, { lower, upper }, project) {
  const corner = (bits) => project(axes.map((axis) => ((bits >> axis) & 1 ? upper : lower)[axis]));
  Object.assign(context, { globalCompositeOperation: "destination-over", lineWidth: 2, strokeStyle: "#b4bcc8" });
  context.beginPath();
  for (let bits = 0; bits < 8; bits++) {
    for (const axis of axes.filter((axis) => !((bits >> axis) & 1))) {
      context.moveTo(...corner(bits));
      context.lineTo(...corner(bits | (1 << axis)));
    }
  }
  context.stroke();
  Object.assign(context, { globalCompositeOperation: "source-over", fillStyle: "#1d2430", textAlign: "center" });
  context.font = "26px system-ui, sans-serif";
  for (const axis of axes) {
    const [from, to] = [corner(0), corner(1 << axis)];
    context.fillText("xyz"[axis], to[0] + 0.07 * (to[0] - from[0]), to[1] + 0.07 * (to[1] - from[1]) + 8);
  }
}

function startSurfaces(figures) {
  // One box holds the tumours of all times and runs, so that growth shows as growth.
  const boxes = [...document.querySelectorAll("[data-triangles]:not([data-triangles=''])")].map(boxOf);
  if (boxes.length === 0) return;
  const box = {
    lower: axes.map((axis) => Math.min(...boxes.map(({ lower }) => lower[axis]))),
    upper: axes.map((axis) => Math.max(...boxes.map(({ upper }) => upper[axis]))),
  };
  const diagonal = Math.hypot(...axes.map((axis) => box.upper[axis] - box.lower[axis]));
  const decoded = new Map();
  let time = Infinity;
  let isDue = false;

  function paint(figure) {
    const canvas = figure.querySelector("canvas");
    const element = groupAt(figure.querySelector("div"), time).firstElementChild;
    if (!decoded.has(element)) decoded.set(element, decode(element));
    const project = (point) => {
      const offset = axes.map((axis) => point[axis] - (box.lower[axis] + box.upper[axis]) / 2);
      const [x, y, z] = rotate(...offset.map((length) => length / diagonal));
      return [canvas.width * (0.5 + 0.9 * x), canvas.width * (0.5 - 0.9 * y), z];
    };
    paintSurface(canvas.getContext("2d"), decoded.get(element), project);
    paintBox(canvas.getContext("2d"), box, project);
  }

  function repaint() {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      figures.forEach(paint);
    });
  }

  function turn(right, down) {
    camera.turn += right;
    camera.tilt = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.tilt + down));
    repaint();
  }

  const short = (value) => Number(value.toPrecision(3)).toString().replace("-", "−");
  const spans = axes.map((axis) => `${"xyz"[axis]} ${short(box.lower[axis])} to ${short(box.upper[axis])}`);
  for (const figure of figures) {
    const canvas = figure.querySelector("canvas");
    let last = null;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      turn((event.clientX - last.clientX) / 100, (event.clientY - last.clientY) / 100);
      last = event;
    });
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!step || event.altKey || event.metaKey) return;
      event.preventDefault();
      turn((step[0] * Math.PI) / 24, (step[1] * Math.PI) / 24);
    });
    const unit = figure.dataset.unit && ` (${figure.dataset.unit})`;
    figure.querySelector("p").textContent = `Box${unit}: ${spans.join(", ")}. Drag it, or use the arrow keys.`;
  }

  document.getElementById("surfaces").hidden = false;

  listeners.push((now) => {
    time = now;
    repaint();
  });
  figures.forEach(paint);
}

startSurfaces([...document.querySelectorAll(".surface")]);
