// Draws meshes with a depth buffer of its own, so that it works wherever a canvas does, in print too.
"use strict";

/** @typedef {[number, number, number]} Vector */
/** @typedef {{points: number[], corners: number[], owners: number[]}} Mesh */
/**
 * @typedef {object} Instance
 * @property {Mesh} mesh
 * @property {number[]} matrix Three columns and a translation.
 * @property {(owner: number, normal: Vector) => Vector} colour
 * @property {number} [id] What a click picks where the mesh has no features.
 */
/** @typedef {{turn: number, tilt: number, zoom: number, shift: [number, number], up: Vector}} Camera */
/** @typedef {{centre: Vector, radius: number}} Ball */

/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vector, b: Vector) => Vector} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
/** @type {(a: Vector, b: Vector, share: number) => Vector} */
const plus = (a, b, share) => [a[0] + b[0] * share, a[1] + b[1] * share, a[2] + b[2] * share];
/** @type {(a: Vector) => Vector} */
const unit = (a) => plus([0, 0, 0], a, 1 / (Math.hypot(...a) || 1));

/** @type {(instance: Pick<Instance, "mesh" | "matrix">) => Vector[]} */
function placedPoints({ mesh, matrix: m }) {
  return Array.from({ length: mesh.points.length / 3 }, (_, k) => {
    const [x, y, z] = [mesh.points[3 * k] / 1e3, mesh.points[3 * k + 1] / 1e3, mesh.points[3 * k + 2] / 1e3];
    return [m[0] * x + m[3] * y + m[6] * z + m[9], m[1] * x + m[4] * y + m[7] * z + m[10], m[2] * x + m[5] * y + m[8] * z + m[11]];
  });
}

/** @type {(instances: Pick<Instance, "mesh" | "matrix">[]) => Ball} */
function ballAround(instances) {
  const points = instances.flatMap(placedPoints);
  /** @type {(axis: number) => number} */
  const middle = (axis) => {
    const low = points.reduce((least, point) => Math.min(least, point[axis]), Infinity);
    return (low + points.reduce((most, point) => Math.max(most, point[axis]), -Infinity)) / 2;
  };
  /** @type {Vector} */
  const centre = [middle(0), middle(1), middle(2)];
  return { centre, radius: points.reduce((most, point) => Math.max(most, Math.hypot(...plus(point, centre, -1))), 1e-6) };
}

/** Right, up and towards the eye. @type {(camera: Camera) => Vector[]} */
function basis({ turn, tilt, up }) {
  const east = unit(Math.abs(up[0]) < 0.9 ? plus([1, 0, 0], up, -up[0]) : plus([0, 1, 0], up, -up[1]));
  const right = plus(plus([0, 0, 0], east, Math.cos(turn)), cross(up, east), Math.sin(turn));
  const eye = plus(plus([0, 0, 0], cross(right, up), Math.cos(tilt)), up, Math.sin(tilt));
  return [right, cross(eye, right), eye];
}

/**
 * Returns what lies at each pixel (-1 for nothing), and where a point is drawn.
 * @type {(canvas: HTMLCanvasElement, instances: Instance[], ball: Ball, camera: Camera) =>
 *   {picks: Int32Array, project: (point: Vector) => Vector}}
 */
function draw(canvas, instances, ball, camera) {
  const { width, height } = canvas;
  const [right, top, eye] = basis(camera);
  const scale = (camera.zoom * Math.min(width, height)) / (2 * ball.radius);
  /** @type {(point: Vector) => Vector} */
  const project = (point) => {
    const from = plus(point, ball.centre, -1);
    return [width / 2 + camera.shift[0] + dot(from, right) * scale, height / 2 + camera.shift[1] - dot(from, top) * scale, dot(from, eye) * scale];
  };
  const light = unit(plus(plus(eye, top, 0.6), right, -0.35));
  const depths = new Float32Array(width * height).fill(-Infinity);
  const seen = new Int32Array(width * height).fill(-1);
  /** @type {{pick: number, instance: number, normal: Vector, colour: Vector}[]} */
  const facets = [];
  instances.forEach((instance, index) => {
    const points = placedPoints(instance);
    const flat = points.map(project);
    instance.mesh.owners.forEach((owner, k) => {
      const [a, b, c] = instance.mesh.corners.slice(3 * k, 3 * k + 3);
      const normal = unit(cross(plus(points[b], points[a], -1), plus(points[c], points[a], -1)));
      if (dot(normal, eye) <= 0) return;
      const colour = plus([0, 0, 0], instance.colour(owner, normal), 0.55 + 0.45 * Math.max(0, dot(normal, light)));
      facets.push({ pick: owner < 0 ? (instance.id ?? -1) : owner, instance: index, normal, colour });
      fill(flat[a], flat[b], flat[c], width, height, (pixel, depth) => {
        if (depth > depths[pixel]) {
          depths[pixel] = depth;
          seen[pixel] = facets.length - 1;
        }
      });
    });
  });

  /** @type {(pixel: number, other: number) => boolean} */
  const isEdge = (pixel, other) => {
    if (seen[pixel] === seen[other]) return false;
    const [a, b] = [facets[seen[pixel]], facets[seen[other]]];
    if (!a || !b || a.pick !== b.pick || a.instance !== b.instance || dot(a.normal, b.normal) < 0.85) return true;
    return Math.abs(depths[pixel] - depths[other]) > 3 / Math.min(dot(a.normal, eye), dot(b.normal, eye));
  };
  const image = new ImageData(width, height);
  const picks = new Int32Array(width * height).fill(-1);
  for (let pixel = 0; pixel < width * (height - 1) - 1; pixel++) {
    const facet = facets[seen[pixel]];
    if (facet) picks[pixel] = facet.pick;
    const colour = isEdge(pixel, pixel + 1) || isEdge(pixel, pixel + width) ? [40, 50, 62] : facet?.colour;
    if (!colour) continue;
    for (let channel = 0; channel < 3; channel++) image.data[4 * pixel + channel] = colour[channel];
    image.data[4 * pixel + 3] = 255;
  }
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.putImageData(image, 0, 0);
  const reach = Math.min(width, height) / 11;
  ["x", "y", "z"].forEach((name, axis) => {
    const corner = [1.5 * reach, height - 1.5 * reach];
    arrow(canvas, corner, [corner[0] + right[axis] * reach, corner[1] - top[axis] * reach], "#5d6a78", reach / 22, name);
  });
  return { picks, project };
}

/** @type {(a: Vector, b: Vector, c: Vector, width: number, height: number, plot: (pixel: number, depth: number) => void) => void} */
function fill(a, b, c, width, height, plot) {
  const [low, middle, high] = [a, b, c].sort((p, q) => p[1] - q[1]);
  /** @type {(from: Vector, to: Vector, y: number) => Vector} */
  const at = (from, to, y) => plus(from, plus(to, from, -1), (y - from[1]) / (to[1] - from[1]));
  for (let y = Math.max(0, Math.ceil(low[1])); y < Math.min(height, high[1]); y++) {
    const [long, short] = [at(low, high, y), y < middle[1] ? at(low, middle, y) : at(middle, high, y)];
    const [left, right] = long[0] < short[0] ? [long, short] : [short, long];
    const slope = (right[2] - left[2]) / (right[0] - left[0]);
    for (let x = Math.max(0, Math.ceil(left[0])); x < Math.min(width, right[0]); x++) plot(y * width + x, left[2] + slope * (x - left[0]));
  }
}

/** @type {(canvas: HTMLCanvasElement, from: number[], to: number[], colour: string, weight: number, label?: string) => void} */
function arrow(canvas, [x0, y0], [x1, y1], colour, weight, label = "") {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const angle = Math.atan2(y1 - y0, x1 - x0);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: weight, lineCap: "round", textAlign: "center", textBaseline: "middle" });
  pen.font = `${11 * weight}px sans-serif`;
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  for (const side of [-0.45, 0.45]) {
    pen.moveTo(x1, y1);
    pen.lineTo(x1 - 4 * weight * Math.cos(angle + side), y1 - 4 * weight * Math.sin(angle + side));
  }
  pen.stroke();
  pen.fillText(label, x1 + 7 * weight * Math.cos(angle), y1 + 7 * weight * Math.sin(angle));
}
