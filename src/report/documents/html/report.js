// The report's views, and picking. Whatever a user named is only ever set as text.

/** @typedef {{direction: Vector, features: number[], faced: Vector[]}} Setup */
/** @typedef {{id: number, mesh: ?number, matrix: number[], within: ?number, step: ?number, direction: Vector, says: ?string}} Component */
/** @typedef {{path: string, class: string, part: ?number, attributes: string[], cost: ?string, derivation: string[][]}} Details */
/**
 * @typedef {object} Scene
 * @property {Mesh[]} meshes
 * @property {{name: string, body: number, matrix: number[], setups: Setup[]}[]} parts
 * @property {Component[]} components
 * @property {Record<number, Details>} features
 */

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** @type {(selector: string) => HTMLElement[]} */
const all = (selector) => Array.from(document.querySelectorAll(selector));
/** @type {(tag: string, ...content: (string | Node)[]) => HTMLElement} */
const element = (tag, ...content) => {
  const made = document.createElement(tag);
  made.append(...content);
  return made;
};
/** @type {(row: HTMLElement) => number[]} */
const about = (row) => (row.dataset.about || "").split(" ").filter(Boolean).map(Number);
/** @type {(up?: Vector) => Camera} */
const usualCamera = (up = [0, 0, 1]) => ({ turn: 0.6, tilt: 0.6, zoom: 1.05, shift: [0, 0], up });

/** @type {Scene} */
const scene = JSON.parse(byId("scene").textContent || "");
const ASSEMBLY = -1;
/** @type {Vector[]} */
const [LIT, CUT, BOUGHT, ...METALS] = [[255, 170, 50], [110, 170, 235], [140, 148, 158], [214, 220, 228], [196, 218, 200], [226, 212, 196], [208, 202, 228]];
const ARROW = "#c2410c";
const view = /** @type {HTMLCanvasElement} */ (byId("view"));
const chooser = /** @type {HTMLSelectElement} */ (byId("shown"));
const lastStep = scene.components.filter((component) => component.step).length;
const state = {
  shown: scene.components.length ? ASSEMBLY : 0,
  /** 0 for the finished assembly. */
  step: 0,
  /** @type {number[]} */
  picked: [],
  camera: usualCamera(),
  /** @type {Int32Array} */
  picks: new Int32Array(),
};

/** @type {(index: number, colour: Instance["colour"]) => Instance} */
const partInstance = (index, colour) => ({ mesh: scene.meshes[index], matrix: scene.parts[index].matrix, colour });

/** A component, and the sub-assemblies that it is in. @type {(component?: Component) => Component[]} */
const lineage = (component) => (component ? [component, ...lineage(scene.components.find((outer) => outer.id === component.within))] : []);

/** What is on the bench in a step, with the new component still `lift` away. @type {(step: number, lift: number) => Instance[]} */
function assemblyInstances(step, lift) {
  const current = step ? scene.components.find((component) => component.step === step) : undefined;
  return scene.components.flatMap((component) => {
    const chain = lineage(component);
    const isThere = !current || chain.find((link) => link.within === current.within && (link.step || 0) <= step);
    if (component.mesh === null || !isThere) return [];
    const isNew = current !== undefined && chain.includes(current);
    const matrix = component.matrix.map((number, k) => (isNew && k > 8 ? number - current.direction[k - 9] * lift : number));
    const isLit = isNew || chain.some((link) => state.picked.includes(link.id));
    const own = component.mesh < scene.parts.length ? METALS[component.mesh % METALS.length] : BOUGHT;
    return [{ mesh: scene.meshes[component.mesh], matrix, id: component.id, colour: (owner) => (isLit || state.picked.includes(owner) ? LIT : own) }];
  });
}

const wholeBall = scene.components.length ? ballAround(assemblyInstances(0, 0)) : undefined;
const partBalls = scene.parts.map((part, index) => ballAround([{ mesh: scene.meshes[index], matrix: part.matrix }]));

function redraw() {
  const sharpness = Math.min(2, Math.max(1.5, devicePixelRatio));
  [view.width, view.height] = [view.clientWidth * sharpness || 1, view.clientHeight * sharpness || 1];
  const isAssembly = state.shown === ASSEMBLY;
  const current = isAssembly && state.step ? scene.components.find((component) => component.step === state.step) : undefined;
  const ball = isAssembly && wholeBall ? wholeBall : partBalls[state.shown];
  const instances = isAssembly
    ? assemblyInstances(state.step, state.step > 1 ? ball.radius / 4 : 0)
    : [partInstance(state.shown, (owner) => (state.picked.includes(owner) ? LIT : METALS[0]))];
  const { picks, project } = draw(view, instances, ball, state.camera);
  state.picks = picks;
  if (current && state.step > 1) {
    const moving = ballAround(instances.filter((instance) => instance.colour(-1, [0, 0, 0]) === LIT));
    const [from, to] = [0.5, 0.15].map((share) => project(plus(moving.centre, current.direction, -share * ball.radius - moving.radius / 2)));
    arrow(view, from, to, ARROW, 3 * sharpness);
  }
  chooser.value = String(state.shown);
  byId("stepper").hidden = !isAssembly || !lastStep;
  byId("step").textContent = state.step ? `Step ${state.step} of ${lastStep}` : `${lastStep} steps`;
  byId("caption").textContent = current?.says || "Drag to turn, scroll to zoom, shift-drag to move. Click a feature or a row.";
}

/** The rows of some tables that are about a feature, under their headings. @type {(kind: string, id: number) => HTMLElement[]} */
function rowsAbout(kind, id) {
  return all(`main table.${kind}`).flatMap((table) => {
    const rows = Array.from(table.querySelectorAll("tbody")).filter((row) => about(row).includes(id));
    const copies = [/** @type {HTMLElement} */ (table.querySelector("thead")), ...rows].map((row) => element(row.tagName, ...Array.from(row.children, (line) => line.cloneNode(true))));
    return rows.length ? [element("table", ...copies)] : [];
  });
}

/** @type {(id: number) => HTMLElement[]} */
function describe(id) {
  const feature = scene.features[id];
  /** @type {(title: string, content: HTMLElement[]) => HTMLElement[]} */
  const section = (title, content) => (content.length ? [element("h4", title), ...content] : []);
  const derived = feature.derivation.map(([path, transform, rule, sources]) => element("li", element("b", path), `: ${transform}; ${rule}; from ${sources}`));
  return [
    element("h3", `${feature.path} (${feature.class})`),
    element("p", feature.attributes.join(", ")),
    ...section("Cost", feature.cost ? [element("p", feature.cost)] : []),
    ...section("Operations", [...rowsAbout("operations", id), ...rowsAbout("joining", id)]),
    ...section("Checks", rowsAbout("checks", id)),
    ...section("Derivation", derived.length ? [element("ul", ...derived)] : []),
  ];
}

/** @type {(ids: number[]) => void} */
function pick(ids) {
  state.picked = ids.filter((id) => scene.features[id]);
  for (const row of all("[data-about]")) row.classList.toggle("picked", about(row).some((id) => state.picked.includes(id)));
  byId("details").replaceChildren(...state.picked.slice(0, 1).flatMap(describe));
  redraw();
}

/** @type {(shown: number) => void} */
function show(shown) {
  if (shown !== state.shown) Object.assign(state, { shown, step: 0, camera: usualCamera() });
}

/** Turns the part if a feature shows far better from another side. @type {(id: number) => void} */
function bringIntoView(id) {
  const thumbnail = Object.assign(document.createElement("canvas"), { width: 160, height: 160 });
  const instances = [partInstance(state.shown, () => LIT)];
  /** @type {(camera: Camera) => number} */
  const seen = (camera) => draw(thumbnail, instances, partBalls[state.shown], camera).picks.filter((pick) => pick === id).length;
  const sides = [[0.6, 0.6], [0.6, -0.6], [3.74, 0.6], [3.74, -0.6]].map(([turn, tilt]) => ({ ...usualCamera(), turn, tilt }));
  const scores = [3 * seen(state.camera), ...sides.map(seen)];
  state.camera = [state.camera, ...sides][scores.indexOf(Math.max(...scores))];
}

document.addEventListener("click", (event) => {
  const row = /** @type {?HTMLElement} */ (/** @type {HTMLElement} */ (event.target).closest("[data-about]"));
  const [first] = row ? about(row) : [];
  if (!row || !scene.features[first]) return;
  show(scene.features[first].part ?? ASSEMBLY);
  state.step = row.closest(".joining") ? scene.components.find((component) => component.id === first)?.step || 0 : 0;
  if (state.shown !== ASSEMBLY) bringIntoView(first);
  pick(about(row));
});

let dragged = 0;
view.addEventListener("pointerdown", (event) => {
  dragged = 0;
  view.setPointerCapture(event.pointerId);
});
view.addEventListener("pointermove", (event) => {
  if (!event.buttons) return;
  const { camera } = state;
  const [x, y] = [event.movementX, event.movementY];
  dragged += Math.hypot(x, y);
  if (event.shiftKey) camera.shift = [camera.shift[0] + (x * view.width) / view.clientWidth, camera.shift[1] + (y * view.width) / view.clientWidth];
  else [camera.turn, camera.tilt] = [camera.turn - x / 120, Math.max(-1.57, Math.min(1.57, camera.tilt + y / 120))];
  redraw();
});
view.addEventListener("click", (event) => {
  const [x, y] = [event.offsetX, event.offsetY].map((offset) => Math.round((offset * view.width) / view.clientWidth));
  if (dragged < 4) pick([state.picks[y * view.width + x]]);
});
view.addEventListener("wheel", (event) => {
  event.preventDefault();
  state.camera.zoom = Math.max(0.3, Math.min(60, state.camera.zoom * Math.exp(-event.deltaY / 600)));
  redraw();
});
for (const [id, by] of Object.entries({ back: lastStep, next: 1 })) {
  byId(id).addEventListener("click", () => {
    state.step = (state.step + by) % (lastStep + 1);
    pick(scene.components.filter((component) => state.step && component.step === state.step).map((component) => component.id));
  });
}
if (scene.components.length) chooser.add(new Option("Assembly", String(ASSEMBLY)));
scene.parts.forEach((part, index) => chooser.add(new Option(part.name, String(index))));
chooser.addEventListener("change", () => {
  show(Number(chooser.value));
  pick([]);
});
addEventListener("resize", redraw);

// Each setup is seen with the tool coming from above, and with what it cuts in colour.
for (const canvas of /** @type {HTMLCanvasElement[]} */ (all("canvas[data-setup]"))) {
  const index = Number(canvas.dataset.part);
  const [part, ball] = [scene.parts[index], partBalls[index]];
  const { direction, features, faced } = part.setups[Number(canvas.dataset.setup) - 1];
  const cut = new Set(features);
  const instance = partInstance(index, (owner, normal) => (cut.has(owner) ? LIT : owner === part.body && faced.some((side) => dot(side, normal) > 0.99) ? CUT : METALS[0]));
  const up = plus([0, 0, 0], direction, -1);
  const { project } = draw(canvas, [instance], ball, { ...usualCamera(up), zoom: 0.9, shift: [0, 30] });
  const top = placedPoints(instance).reduce((most, point) => Math.max(most, dot(plus(point, ball.centre, -1), up)), 0);
  const [x, y] = project(plus(ball.centre, up, top + 0.15 * ball.radius));
  arrow(canvas, [x, Math.max(4, y - 120)], [x, Math.max(40, y)], ARROW, 6);
}
if (wholeBall) draw(/** @type {HTMLCanvasElement} */ (all("canvas[data-assembly]")[0]), assemblyInstances(0, 0), wholeBall, usualCamera());
redraw();
