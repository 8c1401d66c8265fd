// The keys, their history, and what each control does. The server solves poses, and keeps every change.

import { Paper, SIDES, STANDING } from "./paper.js";
import { Stage, unpacked } from "./stage.js";
import { FPS, Timeline } from "./timeline.js";

const STROKES = 5, NEXT_KEY = 10, HISTORY = 200;
const SETTLE = 250;  // ms after a change, before the whole clip is solved again
const $ = (id) => document.getElementById(id);
const frameOf = (key) => Math.round(key.time * FPS);

async function ask(action, request = {}) {
  const response = await fetch(action, { method: "POST", body: JSON.stringify(request) }).catch(() => {
    throw new Error("autorig sketch has stopped. Start it again; what it last received is kept.");
  });
  const answer = await response.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

function say(text, failed = false) {
  $("status").textContent = text;
  $("status").className = failed ? "error" : "";
}

// Runs one at a time. A call during a run asks for one more, so the newest state is always the last served.
function latest(work) {
  let running = null, again = false;
  return () => {
    again = true;
    return (running ??= (async () => {
      while (again) {
        again = false;
        await work().catch((error) => say(error.message, true));
      }
      running = null;
    })());
  };
}

// What a reload cut off on its way to the server is newer than what the server has.
const kept = JSON.parse(sessionStorage.sketch ?? "{}");
const opening = { ...(await ask("opening")), ...kept.unsent };
// Keys are never changed in place, so a past state is only a reference.
let keys = opening.file.keys, strokes = opening.strokes, drawing = strokes.length > 0;
let { past = [], future = [], frame = keys.length ? frameOf(keys[0]) : 0 } = kept;
let clip = null, posed = null, copied = null, playing = null, settling = null, unsent = false;

const file = (own = keys) => ({ ...opening.file, keys: own });
const keyAt = (at = frame) => keys.find((key) => frameOf(key) === at);
const before = () => keys.findLast((key) => frameOf(key) < frame);
const after = () => keys.find((key) => frameOf(key) > frame);

const stage = new Stage($("stage"), opening.mesh);
const paper = new Paper($("paper"), { stroke, flip, grab: remember, drop: changed, drag: (points) => put({ ...keyAt(), points }) });
const timeline = new Timeline($("timeline"), { seek, move, grab: remember, drop: changed });

const send = latest(() => ask("keep", { file: file(), strokes }));
const solvePose = latest(async () => {
  const key = keyAt();
  if (!key || posed?.key === key) return;
  const answer = await ask("pose", file([key]));
  posed = { key, moves: unpacked(answer.moves, Float32Array), towards: answer.towards };
  if (clip?.keys !== keys) show(posed.moves);
});
const solveClip = latest(async () => {
  const solved = keys;
  if (!keys.length || clip?.keys === keys) return;
  const answer = await ask("clip", file());
  clip = { keys: solved, moves: unpacked(answer.moves, Float32Array), frames: answer.frames };
  if (solved === keys) refresh();
});

async function keep() {
  unsent = true;
  await send();
  unsent = false;
}

function show(moves) {
  stage.pose(moves);
  $("stage").dispatchEvent(new Event("posed"));
}

// The flat figure between two keys. Only the character follows the true curves.
function between() {
  const [a, b] = [before() ?? after(), after() ?? before()];
  if (!a) return null;
  const share = a === b ? 0 : (frame - frameOf(a)) / (frameOf(b) - frameOf(a));
  const mixed = (name, point) => point.map((value, axis) => value + share * ((b.points[name] ?? point)[axis] - value));
  return { points: Object.fromEntries(Object.entries(a.points).map(([name, point]) => [name, mixed(name, point)])) };
}

function hint(key) {
  if (playing) return "";
  if (strokes.length) return `${STROKES - strokes.length} more to draw: the trunk, two arms and two legs.`;
  if (key) return "Drag a point. Click a limb to point it towards you or away. Drag the nose to aim the head.";
  return `Draw five strokes: the trunk, two arms and two legs. Or Add key, to start from ${keys.length ? "the last" : "a standing"} pose.`;
}

function refresh() {
  const key = drawing ? null : keyAt();
  const neighbours = $("onion").checked && !playing ? [before(), after(), drawing && keyAt()].filter(Boolean) : [];
  const onions = keys.length ? neighbours : [{ points: STANDING }];
  paper.draw({ key: playing ? null : key, between: playing ? keyAt() ?? between() : null, onions, strokes });
  timeline.draw(keys.map(frameOf), frame, opening.frames);
  $("hint").textContent = hint(key);
  $("frame").value = frame;
  $("play").textContent = playing ? "Pause" : "Play";
  const able = { undo: past.length || drawing, redo: future.length, play: keys.length > 1, paste: copied, save: keys.length };
  for (const id of ["copy", "delete", "redraw", "swap-arms", "swap-legs"]) able[id] = key;
  for (const [id, can] of Object.entries(able)) $(id).disabled = !can;
  if (!keys.length) return show(null);
  if (clip?.keys !== keys) return solvePose();
  const size = clip.moves.length / clip.frames, at = Math.max(0, Math.min(frame - frameOf(keys[0]), clip.frames - 1));
  show(clip.moves.subarray(at * size, (at + 1) * size));
}

function remember() {
  past = [...past.slice(-HISTORY), { keys, frame }];
  future = [];
}

function changed() {
  say("Not saved");
  refresh();
  keep();
  clearTimeout(settling);
  settling = setTimeout(solveClip, SETTLE);
}

function put(key, at = frame) {
  keys = [...keys.filter((own) => frameOf(own) !== at), { ...key, time: at / FPS }].sort((a, b) => a.time - b.time);
  refresh();
}

function edit(change) {
  remember();
  [playing, strokes, drawing] = [null, [], false];
  change();
  changed();
}

function seek(to) {
  [playing, drawing] = [null, strokes.length > 0];
  frame = Math.max(0, Math.min(Math.round(to) || 0, opening.frames));
  refresh();
}

function move(from, to) {
  const key = keyAt(from);
  if (keyAt(to)) return false;
  [keys, frame] = [keys.filter((own) => own !== key), to];
  put(key);
  return true;
}

async function stroke(path) {
  [playing, strokes, drawing] = [null, [...strokes, path], true];
  refresh();
  if (strokes.length !== STROKES) return keep();
  const key = await ask("figure", { strokes }).catch((error) => say(error.message, true));
  if (key) edit(() => put(key));
  else undo();
}

async function flip(bone) {
  await solvePose();
  const key = keyAt(), towards = key.depth?.[bone] ? key.depth[bone] === "towards" : posed?.towards[bone];
  edit(() => put({ ...key, depth: { ...key.depth, [bone]: towards ? "away" : "towards" } }));
}

function swap(parts) {
  const other = (name) => {
    const side = SIDES.findIndex((own) => name.startsWith(own));
    return side >= 0 && parts.test(name) ? name.replace(SIDES[side], SIDES[1 - side]) : name;
  };
  const swapped = (own = {}) => Object.fromEntries(Object.entries(own).map(([name, value]) => [other(name), value]));
  edit(() => put({ points: swapped(keyAt().points), depth: swapped(keyAt().depth) }));
}

// On a frame that has a key already, the new one goes a little later.
function add(key = keyAt() ?? before() ?? after() ?? { points: STANDING }) {
  edit(() => {
    while (keyAt() && frame < opening.frames) frame = Math.min(frame + NEXT_KEY, opening.frames);
    put(key);
  });
}

function travel(from, to) {
  if (!from.length) return;
  to.push({ keys, frame });
  ({ keys, frame } = from.pop());
  playing = null;
  changed();
}

function undo() {
  if (!drawing) return travel(past, future);
  strokes = strokes.slice(0, -1);
  drawing = strokes.length > 0;
  refresh();
  keep();
}

async function play() {
  if (playing || keys.length < 2) return seek(frame);
  const run = (playing = {});
  await solveClip();
  const first = frameOf(keys[0]), length = frameOf(keys.at(-1)) - first + 1;
  const offset = frame > first && frame < first + length - 1 ? frame - first : 0, start = performance.now();
  const tick = () => {
    if (playing !== run) return;
    const passed = offset + Math.floor(((performance.now() - start) * FPS) / 1000);
    if (passed >= length && !$("loop").checked) return seek(first + length - 1);
    if (frame !== (frame = first + (passed % length))) refresh();
    requestAnimationFrame(tick);
  };
  refresh();
  tick();
}

async function save() {
  const saving = keys;
  say("Saving…");
  await keep();
  try {
    const { written, notes } = await ask("save", file(saving));
    if (keys === saving) say([`Saved ${written.join(" and ")}`, ...notes].join("; "));
    else keep();
  } catch (error) {
    say(error.message, true);
  }
}

const actions = {
  undo, play, save,
  redo: () => travel(future, past),
  add: () => add(),
  copy: () => ((copied = keyAt()), refresh()),
  paste: () => add(copied),
  delete: () => edit(() => (keys = keys.filter((key) => frameOf(key) !== frame))),
  redraw: () => ((drawing = true), refresh()),
  "swap-arms": () => swap(/Arm|Hand/),
  "swap-legs": () => swap(/Leg|Foot|Toes|Heel/),
};
for (const [id, action] of Object.entries(actions)) $(id).addEventListener("click", action);
$("onion").addEventListener("change", refresh);
$("frame").addEventListener("change", () => seek($("frame").valueAsNumber));
addEventListener("resize", refresh);
addEventListener("keydown", (event) => {
  if (event.target.type === "number" || (event.key === " " && event.target !== document.body)) return;
  const held = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save", c: "copy", v: "paste" };
  const id = event.ctrlKey || event.metaKey ? held[event.key.toLowerCase()] : { " ": "play", Delete: "delete", Backspace: "delete" }[event.key];
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (id || step) event.preventDefault();
  if (id) $(id).click();
  if (step) seek(frame + step);
});
addEventListener("pagehide", () => {
  const state = unsent ? { file: file(), strokes, unsaved: true } : null;
  if (state) navigator.sendBeacon("keep", JSON.stringify(state));
  sessionStorage.sketch = JSON.stringify({ past: past.slice(-20), future: future.slice(-20), frame, unsent: state });
});
// A button that the mouse pressed gives the space bar back to Play.
addEventListener("pointerup", (event) => event.target.closest("button")?.blur());

$("name").textContent = opening.name;
if (!stage.gl) say("This browser has no WebGL 2, so the character is not shown. Drawing and Save still work.", true);
else say(opening.unsaved ? "Not saved" : "");
paper.frame(keys);
refresh();
solveClip();
if (kept.unsent) keep();
