// The drawing: stick figures as SVG, and what a pointer does to them.

export const SIDES = ["left", "right"];
const SIZE = 600, FLOOR = 530;
const CLICK = 4;  // screen pixels that a pointer may move and still be a click
const ABOVE = { neck: "hips", head: "neck", nose: "head" };
for (const side of SIDES) {
  for (const chain of [["neck", "UpperArm", "LowerArm", "Hand"], ["hips", "UpperLeg", "LowerLeg", "Foot", "Toes"]]) {
    chain.slice(1).forEach((part, n) => (ABOVE[side + part] = n ? side + chain[n] : chain[0]));
  }
}

export const STANDING = {
  hips: [300, 320], neck: [300, 205], head: [300, 160], nose: [300, 160],
  leftLowerArm: [326, 270], leftHand: [342, 328], rightLowerArm: [274, 270], rightHand: [258, 328],
  leftLowerLeg: [314, 424], leftFoot: [322, FLOOR], rightLowerLeg: [286, 424], rightFoot: [278, FLOOR],
};

export function element(parent, tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return parent.appendChild(made);
}

const hangsOn = (name, joint) => name === joint || (name in ABOVE && hangsOn(ABOVE[name], joint));
const sideOf = (name) => SIDES.find((side) => name.startsWith(side)) ?? "middle";
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function startOf(points, name) {
  let above = ABOVE[name];
  while (above && !points[above]) above = ABOVE[above];
  return points[above];
}

export class Paper {
  // on: { stroke(points), grab(), drag(points), drop(), flip(bone) }
  constructor(svg, on) {
    this.svg = svg;
    this.on = on;
    this.frame([]);
    svg.addEventListener("pointerdown", (event) => this.press(event));
    svg.addEventListener("pointermove", (event) => this.move(event));
    svg.addEventListener("pointerup", (event) => this.release(event));
    svg.addEventListener("pointercancel", (event) => this.release(event));
  }

  // Keys from elsewhere may be at any scale, and are brought into view.
  frame(keys) {
    const all = keys.flatMap((key) => Object.values(key.points));
    const [xs, ys] = [0, 1].map((axis) => all.map((point) => point[axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const size = Math.max(right - left, bottom - top);
    const fits = left > -SIZE / 3 && right < 1.34 * SIZE && top > -SIZE / 3 && bottom < 1.34 * SIZE && size > SIZE / 10;
    this.scale = fits || !(size > 0) ? 1 : (0.7 * SIZE) / size;
    this.origin = this.scale === 1 ? [0, 0] : [(left + right) / 2 - SIZE / 2 / this.scale, bottom - FLOOR / this.scale];
    this.svg.setAttribute("viewBox", `0 0 ${SIZE} ${SIZE}`);
  }

  shown(point) {
    return point.map((value, axis) => (value - this.origin[axis]) * this.scale);
  }

  // scene: { key, between, onions, strokes }; only `key` can be grabbed.
  draw(scene) {
    this.scene = scene;
    this.svg.replaceChildren();
    element(this.svg, "line", { class: "floor", x1: -2 * SIZE, x2: 3 * SIZE, y1: FLOOR + 8, y2: FLOOR + 8 });
    for (const onion of scene.onions) this.figure(onion, "faint");
    if (scene.between) this.figure(scene.between, "between");
    if (scene.key) this.figure(scene.key, "key");
    for (const stroke of [...scene.strokes, this.gesture?.path ?? []]) {
      element(this.svg, "polyline", { class: "ink", points: stroke.map((point) => this.shown(point)).join(" ") });
    }
  }

  figure({ points: own, depth = {} }, kind) {
    const group = element(this.svg, "g", { class: kind });
    const points = Object.fromEntries(Object.entries(own).map(([name, point]) => [name, this.shown(point)]));
    const radius = points.head && points.neck ? 0.55 * apart(points.head, points.neck) : 0;
    for (const [name, [x, y]] of Object.entries(points)) {
      const start = startOf(points, name), bone = ABOVE[name];
      if (!start || name === "nose") continue;
      const share = name === "head" ? 0.45 : 1;
      const line = { x1: start[0], y1: start[1], x2: start[0] + share * (x - start[0]), y2: start[1] + share * (y - start[1]) };
      element(group, "line", { ...line, class: `${sideOf(name)} ${depth[bone] ?? ""}` });
      if (kind === "key" && /(Upper|Lower)(Arm|Leg)$/.test(bone)) element(group, "line", { ...line, class: "grip", "data-bone": bone });
    }
    if (radius) element(group, "circle", { class: "middle", cx: points.head[0], cy: points.head[1], r: radius });
    if (kind !== "key") return;
    for (const [name, [cx, cy]] of Object.entries(points).sort(([a], [b]) => (a === "nose") - (b === "nose"))) {
      if (name !== "head") element(group, "circle", { class: `point ${sideOf(name)} ${name}`, cx, cy, r: name === "nose" ? 5 : 7 });
      const r = name === "head" ? Math.max(radius + 4, 17) : name === "nose" ? 11 : 17;
      element(group, "circle", { class: "grip", cx, cy, r, "data-point": name });
    }
  }

  place(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [x, y].map((value, axis) => +(value / this.scale + this.origin[axis]).toFixed(3));
  }

  press(event) {
    if (this.gesture || event.button) return;
    this.svg.setPointerCapture(event.pointerId);
    const { point, bone } = event.target.dataset, start = this.place(event);
    this.gesture = { id: event.pointerId, screen: [event.clientX, event.clientY], start, point, bone, points: this.scene.key?.points };
  }

  move(event) {
    const gesture = this.gesture;
    if (gesture?.id !== event.pointerId) return;
    if (!gesture.moved && apart(gesture.screen, [event.clientX, event.clientY]) < CLICK) return;
    if (!gesture.moved && gesture.point) this.on.grab();
    gesture.moved = true;
    const at = this.place(event);
    if (!gesture.point) {
      (gesture.path ??= [gesture.start]).push(at);
      return this.draw(this.scene);
    }
    const shifted = (point) => point.map((value, axis) => +(value + at[axis] - gesture.start[axis]).toFixed(3));
    const moved = Object.entries(gesture.points).map(([name, own]) => [name, hangsOn(name, gesture.point) ? shifted(own) : own]);
    this.on.drag(Object.fromEntries(moved));
  }

  release(event) {
    const gesture = this.gesture;
    if (gesture?.id !== event.pointerId) return;
    this.gesture = null;
    if (gesture.moved && gesture.point) this.on.drop();
    else if (gesture.path && event.type === "pointerup" && this.isLimb(gesture.path)) this.on.stroke(gesture.path);
    else if (gesture.bone && !gesture.moved) this.on.flip(gesture.bone);
    else this.draw(this.scene);
  }

  // A slip of the pen is none, and nor is the ring that people draw for a head.
  isLimb(path) {
    const length = path.slice(1).reduce((sum, point, n) => sum + apart(point, path[n]), 0);
    const middle = [0, 1].map((axis) => path.reduce((sum, point) => sum + point[axis], 0) / path.length);
    const radii = path.map((point) => apart(point, middle));
    const ring = apart(path[0], path.at(-1)) < length / 5 && Math.min(...radii) > 0.4 * Math.max(...radii);
    return length * this.scale > 20 && !ring;
  }
}
