// A volume's pipes, sensors and frost front, in a view that can be turned.
import * as THREE from "./three/three.module.min.js";

const COLOURS = { good: 0x17773f, warning: 0xe08a00, critical: 0xc21f2c, unknown: 0x6746b8, idle: 0x6d7b8b };
const PIPES = { failed: COLOURS.critical, off: 0xffffff, unknown: 0x9aa7b5, cooling: 0x0b1f36 };
const card = document.getElementById("turnable");
const canvas = card.querySelector("canvas");
const scene = new THREE.Scene();
const camera = new THREE.PerspectiveCamera(30, 1, 0.1, 5000);
const eye = { turn: -1.05, rise: 0.35, zoom: 1 };
let renderer, centre, radius, shown;
let things = new THREE.Group();

function decoded(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

// Survey coordinates are too large for the graphics card's floats, so everything is drawn round the centre.
function placed(point) {
  return new THREE.Vector3(...point).sub(centre);
}

function surface(name, given, color, opacity) {
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute("position", new THREE.BufferAttribute(decoded(given.points, Float32Array), 3));
  geometry.setIndex(new THREE.BufferAttribute(decoded(given.triangles, Uint16Array), 1));
  geometry.computeVertexNormals();
  const look = { color, opacity, transparent: true, depthWrite: false, side: THREE.DoubleSide };
  const mesh = new THREE.Mesh(geometry, new THREE.MeshLambertMaterial(look));
  mesh.position.copy(placed(given.origin));
  mesh.name = name;
  return mesh;
}

function build(volume, looks) {
  const box = new THREE.Box3();
  for (const point of [...volume.pipes.flatMap((pipe) => pipe.path), ...volume.sensors.map((each) => each.at)]) {
    box.expandByPoint(new THREE.Vector3(...point));
  }
  centre = box.getCenter(new THREE.Vector3());
  radius = box.getSize(new THREE.Vector3()).length() / 2 + 1;
  things.children.forEach((mesh) => (mesh.geometry.dispose(), mesh.material.dispose()));
  scene.remove(things);
  scene.add((things = new THREE.Group()));
  for (const pipe of volume.pipes) {
    const path = new THREE.CurvePath();
    pipe.path.slice(1).forEach((end, n) => path.add(new THREE.LineCurve3(placed(pipe.path[n]), placed(end))));
    const tube = new THREE.TubeGeometry(path, 2 * pipe.path.length, radius / (pipe.state === "failed" ? 90 : 220), 6);
    const mesh = new THREE.Mesh(tube, new THREE.MeshLambertMaterial({ color: PIPES[pipe.state] ?? PIPES.unknown }));
    mesh.userData.text = pipe.id;
    things.add(mesh);
  }
  for (const { at, sensor } of volume.sensors) {
    const look = looks[sensor.id] ?? "idle";
    // Drawn last and through everything, so that no frost hides a sensor in alarm.
    const material = new THREE.MeshBasicMaterial({ color: COLOURS[look] ?? COLOURS.idle, depthTest: false, transparent: true });
    const calm = look === "good" || look === "idle";
    const mesh = new THREE.Mesh(new THREE.SphereGeometry(radius / (calm ? 60 : 34), 12, 8), material);
    mesh.position.copy(placed(at));
    mesh.renderOrder = calm ? 1 : 2;
    mesh.userData.text = sensor.id;
    things.add(mesh);
  }
  if (volume.field) {
    things.add(surface("front", volume.field.front, 0x4b9fe0, 0.3), surface("structures", volume.field.structures, 0xb49a76, 0.25));
    if (volume.field.opening) things.add(surface("opening", volume.field.opening, 0xe8853d, 0.3));
  }
}

function draw() {
  if (!centre) return;
  renderer.setSize(canvas.clientWidth, canvas.clientHeight, false);
  camera.aspect = canvas.clientWidth / canvas.clientHeight;
  const away = (3.5 * radius) / eye.zoom / Math.min(camera.aspect, 1);
  camera.position.set(Math.cos(eye.turn) * Math.cos(eye.rise), Math.sin(eye.turn) * Math.cos(eye.rise), Math.sin(eye.rise));
  camera.position.multiplyScalar(away);
  camera.lookAt(0, 0, 0);
  camera.updateProjectionMatrix();
  for (const box of card.querySelectorAll("input")) {
    const mesh = things.getObjectByName(box.name);
    if (mesh) mesh.visible = box.checked;
  }
  renderer.render(scene, camera);
}

function move(turn, rise, zoom = 1) {
  eye.turn += turn;
  eye.rise = THREE.MathUtils.clamp(eye.rise + rise, -1.5, 1.5);
  eye.zoom = THREE.MathUtils.clamp(eye.zoom * zoom, 0.5, 8);
  draw();
}

function name(event) {
  const ray = new THREE.Raycaster();
  const at = new THREE.Vector2((2 * event.offsetX) / canvas.clientWidth - 1, 1 - (2 * event.offsetY) / canvas.clientHeight);
  ray.setFromCamera(at, camera);
  const hits = ray.intersectObjects(things.children.filter((mesh) => mesh.userData.text)).map((hit) => hit.object);
  card.querySelector("output").textContent = hits.sort((a, b) => b.renderOrder - a.renderOrder)[0]?.userData.text ?? "";
}

// The page's own refresh says when the field or a state has changed; only then is the volume fetched again.
async function follow() {
  const { source, state, looks } = document.getElementById("field").dataset;
  const wanted = state + looks;
  if (wanted === shown) return;
  shown = wanted;
  try {
    const volume = await (await fetch(source)).json();
    if (wanted !== shown) return;
    build(volume, JSON.parse(looks));
    card.dataset.drawn = volume.field ? "field" : "holes";
  } catch {
    // Old colours must not stay.
    shown = undefined;
    scene.remove(things);
    delete card.dataset.drawn;
  }
  draw();
}

function start() {
  renderer = new THREE.WebGLRenderer({ canvas, antialias: true });
  renderer.setPixelRatio(Math.min(devicePixelRatio, 2));
  scene.background = new THREE.Color(0xf6f8fa);
  camera.up.set(0, 0, 1);
  scene.add(camera, new THREE.AmbientLight(0xffffff, 1.3));
  camera.add(new THREE.PointLight(0xffffff, 2, 0, 0));
  let last;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
    name(event);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId) || event.pointerId !== last.pointerId) return;
    move((last.clientX - event.clientX) / 150, (event.clientY - last.clientY) / 150);
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [0.15, 0], ArrowRight: [-0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key];
    if (step) (event.preventDefault(), move(...step));
  });
  for (const button of card.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => move(0, 0, Number(button.dataset.zoom)));
  }
  card.addEventListener("change", draw);
  canvas.addEventListener("webglcontextrestored", draw);
  new ResizeObserver(draw).observe(canvas);
  document.addEventListener("refreshed", follow);
  follow();
}

try {
  start();
} catch {
  canvas.hidden = true;
  card.querySelector(".note").hidden = false;
}
