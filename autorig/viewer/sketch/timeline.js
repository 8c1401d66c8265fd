// The timeline: a click goes to a frame, and a key can be dragged along it.

import { element } from "./paper.js";

export const FPS = 30;
const MARGIN = 18;

export class Timeline {
  // on: { seek(frame), grab(), move(from, to), drop() }
  constructor(svg, on) {
    this.svg = svg;
    svg.addEventListener("pointerdown", (event) => {
      svg.setPointerCapture(event.pointerId);
      const key = event.target.dataset.frame;
      this.gesture = { key: key === undefined ? null : +key };
      on.seek(this.gesture.key ?? this.frameAt(event));
      this.gesture.start = this.frameAt(event);
    });
    svg.addEventListener("pointermove", (event) => {
      const gesture = this.gesture, frame = this.frameAt(event);
      if (!gesture || (!gesture.moved && frame === gesture.start)) return;
      if (gesture.key !== null && !gesture.moved) on.grab();
      gesture.moved = true;
      if (gesture.key === null) on.seek(frame);
      else if (on.move(gesture.key, frame)) gesture.key = frame;
    });
    for (const type of ["pointerup", "pointercancel"]) {
      svg.addEventListener(type, () => {
        const gesture = this.gesture;
        this.gesture = null;
        if (gesture?.moved && gesture.key !== null) on.drop();
      });
    }
  }

  get step() {
    return (this.svg.clientWidth - 2 * MARGIN) / this.length;
  }

  frameAt(event) {
    const frame = Math.round((event.clientX - this.svg.getBoundingClientRect().left - MARGIN) / this.step);
    return Math.max(0, Math.min(frame, this.length));
  }

  // It always has a second or more to spare, but does not stretch under a drag.
  draw(keyFrames, now, most) {
    if (!this.gesture) this.length = Math.min(Math.max(3, Math.ceil(Math.max(now, ...keyFrames) / FPS) + 1) * FPS, most);
    const step = this.step, x = (frame) => MARGIN + frame * step;
    const labelled = FPS * Math.ceil(40 / (FPS * step));
    this.svg.replaceChildren();
    for (let frame = 0; frame <= this.length; frame += step > 4 ? 1 : FPS) {
      element(this.svg, "line", { x1: x(frame), x2: x(frame), y1: 18, y2: frame % FPS ? (frame % 5 ? 23 : 28) : 58 });
      if (frame % labelled === 0) element(this.svg, "text", { x: x(frame), y: 13 }).textContent = `${frame / FPS} s`;
    }
    element(this.svg, "line", { class: "now", x1: x(now), x2: x(now), y1: 16, y2: 58 });
    for (const frame of keyFrames) {
      const d = `M${x(frame)} 31l9 10l-9 10l-9 -10z`;
      element(this.svg, "path", { class: frame === now ? "key chosen" : "key", d, "data-frame": frame });
    }
  }
}
