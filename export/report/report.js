
"use strict";
// The 3D view. It fills its own depth buffer on a plain canvas, so it needs no WebGL and looks the same everywhere.
const scene = JSON.parse(document.getElementById("scene").textContent);
const canvas = document.querySelector("canvas");
const context = canvas.getContext("2d");
const pointed = document.getElementById("pointed");
const mechanism = document.getElementById("mechanism");
const hint = pointed.textContent;

const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const meshOf = (own, firstOwner) => ({
  ...own, firstOwner,
  points: unpack(own.points, Float32Array),
  triangles: unpack(own.triangles, Uint32Array),
  owners: unpack(own.owners, Uint16Array),
});
const solid = meshOf(scene, 0), machine = scene.machine && meshOf(scene.machine, scene.names.length);
solid.normals = vertexNormals(solid);
const names = [...scene.names.map((name) => `Bounded here by ${name}`), ...(machine?.names ?? [])];
const edges = scene.edges.map((text) => unpack(text, Float32Array));
const view = { azimuth: -55, elevation: 25, zoom: 1 };
let frame = null;

function vertexNormals({ points, triangles }) {
  const sums = new Float32Array(points.length);
  for (let t = 0; t < triangles.length; t += 3) {
    const a = 3 * triangles[t], b = 3 * triangles[t + 1], c = 3 * triangles[t + 2];
    for (let k = 0; k < 3; k++) {
      const i = (k + 1) % 3, j = (k + 2) % 3;
      const part = (points[b + i] - points[a + i]) * (points[c + j] - points[a + j])
        - (points[b + j] - points[a + j]) * (points[c + i] - points[a + i]);
      sums[a + k] += part; sums[b + k] += part; sums[c + k] += part;
    }
  }
  for (let i = 0; i < sums.length; i += 3) {
    const size = Math.hypot(sums[i], sums[i + 1], sums[i + 2]) || 1;
    sums[i] /= size; sums[i + 1] /= size; sums[i + 2] /= size;
  }
  return sums;
}

// An orthographic camera. `project` gives pixels right, pixels down, and pixels toward the eye.
function camera(width, height) {
  const a = view.azimuth * Math.PI / 180, e = view.elevation * Math.PI / 180;
  const right = [-Math.sin(a), Math.cos(a), 0];
  const up = [-Math.sin(e) * Math.cos(a), -Math.sin(e) * Math.sin(a), Math.cos(e)];
  const out = [Math.cos(e) * Math.cos(a), Math.cos(e) * Math.sin(a), Math.sin(e)];
  const { centre, radius } = mechanism.checked ? scene.whole : scene.solid;
  const scale = 0.52 * view.zoom * Math.min(width, height) / radius;
  const project = (list, i = 0) => {
    const p = [list[i] - centre[0], list[i + 1] - centre[1], list[i + 2] - centre[2]];
    return [width / 2 + scale * dot(p, right), height / 2 - scale * dot(p, up), scale * dot(p, out)];
  };
  return { right, up, out, scale, project };
}

// A mesh with no normals is shaded flat. With an `opacity` under 1, it tints what is behind it and hides nothing.
function fillTriangles({ right, up, out, project }, mesh, opacity, wanted = () => true) {
  const { points, triangles, owners, normals } = mesh;
  const { width, height, depth, owner } = frame, pixels = frame.image.data, count = points.length / 3;
  const x = new Float64Array(count), y = new Float64Array(count), z = new Float64Array(count);
  const shade = new Float64Array(count), lamp = out.map((v, k) => 0.82 * v + 0.47 * up[k] - 0.33 * right[k]);
  for (let i = 0; i < count; i++) {
    [x[i], y[i], z[i]] = project(points, 3 * i);
    if (!normals) continue;
    const lit = normals[3 * i] * lamp[0] + normals[3 * i + 1] * lamp[1] + normals[3 * i + 2] * lamp[2];
    shade[i] = 0.5 + 0.55 * Math.max(lit, 0);
  }
  for (let t = 0; t < owners.length; t++) {
    const a = triangles[3 * t], b = triangles[3 * t + 1], c = triangles[3 * t + 2];
    const area = (x[b] - x[a]) * (y[c] - y[a]) - (y[b] - y[a]) * (x[c] - x[a]);
    if (area >= 0 || !wanted(owners[t])) continue; // With such an area it faces away.
    const [red, green, blue] = mesh.colours[owners[t]];
    const left = Math.max(Math.ceil(Math.min(x[a], x[b], x[c])), 0);
    const last = Math.min(Math.max(x[a], x[b], x[c]), width - 1);
    const bottom = Math.min(Math.max(y[a], y[b], y[c]), height - 1);
    const bx = (y[c] - y[a]) / area, by = (x[a] - x[c]) / area, cx = (y[a] - y[b]) / area, cy = (x[b] - x[a]) / area;
    if (!normals) {
      const across = (z[b] - z[a]) * bx + (z[c] - z[a]) * cx, down = (z[b] - z[a]) * by + (z[c] - z[a]) * cy;
      const lit = (0.82 + 0.47 * down + 0.33 * across) / Math.hypot(across, down, 1);
      shade[a] = shade[b] = shade[c] = 0.5 + 0.55 * Math.max(lit, 0);
    }
    for (let row = Math.max(Math.ceil(Math.min(y[a], y[b], y[c])), 0); row <= bottom; row++) {
      for (let column = left; column <= last; column++) {
        const u = (column - x[a]) * bx + (row - y[a]) * by, v = (column - x[a]) * cx + (row - y[a]) * cy;
        if (u < -1e-6 || v < -1e-6 || u + v > 1 + 1e-6) continue;
        const i = row * width + column, near = z[a] + u * (z[b] - z[a]) + v * (z[c] - z[a]);
        if (near <= depth[i]) continue;
        const light = shade[a] + u * (shade[b] - shade[a]) + v * (shade[c] - shade[a]);
        if (opacity === 1) depth[i] = near;
        if (opacity === 1 || owner[i] < 0) owner[i] = mesh.firstOwner + owners[t];
        pixels[4 * i] += opacity * (red * light - pixels[4 * i]);
        pixels[4 * i + 1] += opacity * (green * light - pixels[4 * i + 1]);
        pixels[4 * i + 2] += opacity * (blue * light - pixels[4 * i + 2]);
      }
    }
  }
}

// A polyline, hidden where the solid is in front of it.
function strokeLine({ project, scale }, line, colour, thickness) {
  const { width, height, depth } = frame, pixels = frame.image.data;
  const size = Math.max(Math.round(thickness * frame.density), 1), lift = 2 + 0.012 * scene.solid.radius * scale;
  for (let k = 3; k < line.length; k += 3) {
    const from = project(line, k - 3), to = project(line, k);
    const steps = Math.ceil(Math.max(Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1]), 1));
    for (let s = 0; s <= steps; s++) {
      const t = s / steps, near = from[2] + t * (to[2] - from[2]) + lift;
      const left = Math.round(from[0] + t * (to[0] - from[0]) - (size - 1) / 2);
      const top = Math.round(from[1] + t * (to[1] - from[1]) - (size - 1) / 2);
      for (let row = Math.max(top, 0); row < Math.min(top + size, height); row++) {
        for (let column = Math.max(left, 0); column < Math.min(left + size, width); column++) {
          if (near > depth[row * width + column]) pixels.set(colour, 4 * (row * width + column));
        }
      }
    }
  }
}

// Over the picture, in CSS pixels: the axes, a scale bar, and home.
function annotate({ right, up, scale, project }) {
  const { density } = frame, width = frame.width / density, height = frame.height / density;
  const stroke = (colour, ...corners) => {
    context.strokeStyle = context.fillStyle = colour;
    context.beginPath();
    corners.forEach((corner) => context.lineTo(...corner));
    context.stroke();
  };
  context.setTransform(density, 0, 0, density, 0, 0);
  Object.assign(context, { font: "13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 1.5 });
  ["#c0392b", "#1e8449", "#2157b3"].forEach((colour, k) => {
    if (Math.hypot(right[k], up[k]) < 0.15) return;
    const tip = (length) => [52 + length * right[k], height - 52 - length * up[k]];
    stroke(colour, tip(0), tip(32));
    context.fillText("xyz"[k], ...tip(32 + 10 / Math.hypot(right[k], up[k])));
  });
  const most = 130 * density / scale, power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((step) => step * power <= most * 1.0001), bar = length * scale / density;
  const end = width - 20, level = height - 18;
  stroke("#1c2430", [end - bar, level - 5], [end - bar, level], [end, level], [end, level - 5]);
  context.fillText(`${+length.toPrecision(1)} mm`, end - bar / 2, level - 13);
  const [x, y] = project(scene.home).map((v) => v / density);
  for (const [colour, lineWidth] of [["white", 4], ["#1c2430", 1.5]]) {
    Object.assign(context, { lineWidth, lineJoin: "round" });
    stroke(colour, [x - 6, y], [x + 6, y]);
    stroke(colour, [x, y - 6], [x, y + 6]);
    if (colour === "white") context.strokeText("home", x + 26, y - 8);
  }
  context.fillText("home", x + 26, y - 8);
}

function draw(density) {
  const width = Math.round(canvas.clientWidth * density), height = Math.round(canvas.clientHeight * density);
  if (!width || !height) return;
  if (frame?.width !== width || frame?.height !== height) {
    [canvas.width, canvas.height] = [width, height];
    const image = context.createImageData(width, height);
    frame = { width, height, density, image, depth: new Float32Array(width * height), owner: new Int16Array(width * height) };
  }
  frame.image.data.fill(255);
  frame.depth.fill(-Infinity);
  frame.owner.fill(-1);
  const eye = camera(width, height);
  if (mechanism.checked) fillTriangles(eye, machine, 1, (part) => !machine.surrounds[part]);
  fillTriangles(eye, solid, mechanism.checked ? 0.55 : 1);
  edges.forEach((edge) => strokeLine(eye, edge, mechanism.checked ? [110, 118, 130] : [35, 40, 50], 1));
  if (mechanism.checked) fillTriangles(eye, machine, 0.25, (part) => machine.surrounds[part]);
  context.putImageData(frame.image, 0, 0);
  annotate(eye);
}

// Coarse while the view moves, and fine once it rests.
const FINE = 2;
let waiting = false, resting = 0;
function change(azimuth, elevation, zoom) {
  view.azimuth = azimuth;
  view.elevation = Math.min(Math.max(elevation, -90), 90);
  view.zoom = Math.min(Math.max(zoom, 0.3), 20);
  if (waiting) return;
  waiting = true;
  requestAnimationFrame(() => {
    waiting = false;
    draw(1);
    clearTimeout(resting);
    resting = setTimeout(() => draw(FINE), 150);
  });
}
const nudge = (across, down, factor = 1) => change(view.azimuth - across, view.elevation + down, view.zoom * factor);

const held = new Map();
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  held.set(event.pointerId, event);
});
for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, (event) => held.delete(event.pointerId));
canvas.addEventListener("pointerleave", () => { pointed.textContent = hint; });
canvas.addEventListener("pointermove", (event) => {
  const before = held.get(event.pointerId);
  if (!before) {
    const [column, row] = [event.offsetX, event.offsetY].map((v) => Math.floor(v * frame.density));
    pointed.textContent = names[frame.owner[row * frame.width + column]] ?? hint;
    return;
  }
  held.set(event.pointerId, event);
  const other = [...held.values()].find((finger) => finger !== event);
  const apart = (finger) => Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY) || 1;
  if (other) nudge(0, 0, apart(event) / apart(before));
  else nudge(0.4 * (event.clientX - before.clientX), 0.4 * (event.clientY - before.clientY));
});
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  nudge(0, 0, Math.exp(-event.deltaY * (event.deltaMode ? 0.04 : 0.0012)));
}, { passive: false });
canvas.addEventListener("keydown", (event) => {
  const step = {
    ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10], "+": [0, 0, 1.2], "-": [0, 0, 1 / 1.2],
  }[event.key];
  if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  nudge(...step);
});
for (const button of document.querySelectorAll("[data-view]")) {
  button.addEventListener("click", () => change(...button.dataset.view.split(" ").map(Number), 1));
}
mechanism.parentElement.hidden = !machine;
mechanism.addEventListener("change", () => change(view.azimuth, view.elevation, 1));
window.addEventListener("resize", () => nudge(0, 0));
draw(FINE);
