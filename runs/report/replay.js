// Plays the scene that scene.py packed.
const scene = JSON.parse(document.getElementById("scene").textContent);
const bytes = (text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer;
const positions = new Int16Array(bytes(scene.positions));
const headings = new Int8Array(bytes(scene.headings));
const [frames, birds, dimensions] = scene.shape;
const [canvas, button, slider, clock] = ["replay", "pause", "frame", "clock"].map((id) =>
  document.getElementById(id),
);
const pen = canvas.getContext("2d");
const half = canvas.width / 2;
const size = half * Math.min(0.04, Math.max(0.012, 0.4 / Math.sqrt(birds)));
let [frame, yaw, tilt, last] = [0, 0.6, 0.5, null];
let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;

// To the right, down the screen, and towards the viewer.
function project([x, y, z]) {
  if (dimensions === 2) return [x, -y, 0];
  const away = x * Math.sin(yaw) + y * Math.cos(yaw);
  return [
    x * Math.cos(yaw) - y * Math.sin(yaw),
    -away * Math.sin(tilt) - z * Math.cos(tilt),
    z * Math.sin(tilt) - away * Math.cos(tilt),
  ];
}

function vector(array, unit, bird, blend) {
  const now = Math.floor(frame);
  const next = Math.min(now + 1, frames - 1);
  return project(
    [0, 1, 2].map((axis) => {
      const [a, b] = [now, next].map((f) => array[(f * birds + bird) * dimensions + axis]);
      return (a + (b - a) * blend) / unit;
    }),
  );
}

function isThere(bird, at) {
  return positions[(at * birds + bird) * dimensions] !== scene.missing;
}

function line(x, y, toX, toY, label) {
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(toX, toY);
  pen.stroke();
  pen.fillText(label, toX + 8, toY + 8);
}

function draw() {
  const now = Math.floor(frame);
  const flock = [...Array(birds).keys()]
    .filter((bird) => isThere(bird, now))
    .map((bird) => {
      // Between two frames a bird may have crossed a periodic wall, or been lost.
      const blend = scene.is_periodic || !isThere(bird, now + 1) ? 0 : frame % 1;
      return [...vector(positions, scene.unit, bird, blend), ...vector(headings, 127, bird, blend)];
    })
    .sort((a, b) => a[2] - b[2]);
  pen.clearRect(0, 0, 2 * half, 2 * half);
  if (scene.walls) {
    const [corner, side] = [half * (1 - scene.walls), 2 * half * scene.walls];
    pen.lineWidth = 3;
    pen.strokeRect(corner, corner, side, side);
  }
  for (const [right, down, near, dx, dy] of flock) {
    const [x, y] = [half * (1 + right), half * (1 + down)];
    const wing = (0.45 * size) / (Math.hypot(dx, dy) || 1);
    pen.fillStyle = `hsl(202 100% ${Math.min(75, Math.max(12, 36 - 32 * near))}%)`;
    pen.beginPath();
    if (!dx && !dy) pen.arc(x, y, size / 2, 0, 2 * Math.PI); // It has no heading.
    pen.moveTo(x + size * dx, y + size * dy);
    pen.lineTo(x - size * dx - wing * dy, y - size * dy + wing * dx);
    pen.lineTo(x - size * dx + wing * dy, y - size * dy - wing * dx);
    pen.fill();
  }
  Object.assign(pen, { fillStyle: "#222", font: "26px sans-serif", lineWidth: 3 });
  line(24, 2 * half - 28, 24 + half * scene.bar, 2 * half - 28, scene.bar_label);
  if (dimensions === 3) {
    const corner = 2 * half - 90;
    [..."xyz"].forEach((name, axis) => {
      const [x, y] = project([0, 1, 2].map((n) => 56 * (n === axis)));
      line(corner, corner, corner + x, corner + y, name);
    });
  }
  slider.value = Math.floor(frame);
  clock.textContent = `t = ${scene.times[Math.floor(frame)]} ${scene.time_unit}`;
  button.textContent = playing ? "Pause" : "Play";
}

function tick(now) {
  if (playing && last !== null) {
    frame = (frame + ((now - last) / 1000) * scene.frames_per_second) % frames;
    draw();
  }
  last = now;
  requestAnimationFrame(tick);
}

function turn(right, down) {
  yaw += right;
  tilt = Math.min(Math.PI / 2, Math.max(-Math.PI / 2, tilt + down));
  draw();
}

slider.max = frames - 1;
button.onclick = () => {
  playing = !playing;
  draw();
};
slider.oninput = () => {
  [frame, playing] = [Number(slider.value), false];
  draw();
};
canvas.onpointermove = (event) => event.buttons && turn(event.movementX / 100, event.movementY / 100);
canvas.onkeydown = (event) => {
  const keys = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  if (event.key in keys) {
    event.preventDefault();
    turn(keys[event.key][0] / 10, keys[event.key][1] / 10);
  }
};
draw();
requestAnimationFrame(tick);
