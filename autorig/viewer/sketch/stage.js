// The character: skinned here, and drawn with WebGL, on a disc of floor.

const VERTEX = `#version 300 es
in vec3 place;
uniform mat3 view;
uniform vec3 centre, scale;
out vec3 seen;
void main() { seen = view * (place - centre); gl_Position = vec4(seen * scale, 1); }`;
const FRAGMENT = `#version 300 es
precision highp float;
in vec3 seen;
uniform vec3 colour;
out vec4 pixel;
void main() {
  vec3 normal = normalize(cross(dFdx(seen), dFdy(seen)));
  float light = max(dot(normal, normalize(vec3(-.4, .5, .8))), 0.);
  pixel = vec4(colour * (.45 + .6 * light), 1);
}`;
const PITCH = 0.15, FLOOR_SIDES = 48;

export function unpacked(text, Kind) {
  return new Kind(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

export class Stage {
  constructor(canvas, mesh) {
    this.canvas = canvas;
    this.gl = canvas.getContext("webgl2");
    this.rest = unpacked(mesh.vertices, Float32Array);
    this.joints = unpacked(mesh.joints, Uint16Array);
    this.weights = unpacked(mesh.weights, Float32Array);
    this.yaw = 0.35;
    if (!this.gl) return;
    this.measure();
    this.prepare(unpacked(mesh.faces, Uint32Array));
    canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      if (event.buttons) this.yaw -= (event.clientX - this.pointer) / 120;
      if (event.buttons) this.draw();
      this.pointer = event.clientX;
    });
    canvas.addEventListener("pointerenter", (event) => (this.pointer = event.clientX));
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // The floor's corners follow the character's own in one buffer.
  measure() {
    const low = [Infinity, Infinity, Infinity], high = low.map((value) => -value);
    this.rest.forEach((value, n) => {
      low[n % 3] = Math.min(low[n % 3], value);
      high[n % 3] = Math.max(high[n % 3], value);
    });
    this.height = high[1] - low[1];
    this.centre = [(low[0] + high[0]) / 2, low[1] + 0.58 * this.height, (low[2] + high[2]) / 2];
    this.places = new Float32Array(this.rest.length + 3 * FLOOR_SIDES);
    this.places.set(this.rest);
    for (let n = 0; n < FLOOR_SIDES; n++) {
      const angle = (2 * Math.PI * n) / FLOOR_SIDES, radius = 0.4 * this.height;
      const corner = [this.centre[0] + radius * Math.sin(angle), low[1], this.centre[2] + radius * Math.cos(angle)];
      this.places.set(corner, this.rest.length + 3 * n);
    }
  }

  prepare(faces) {
    const gl = this.gl, program = (this.program = gl.createProgram());
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    gl.useProgram(program);
    gl.enable(gl.DEPTH_TEST);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, faces, gl.STATIC_DRAW);
    gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    this.corners = faces.length;
  }

  // moves: twelve numbers for each joint, or null for the rest pose.
  pose(moves) {
    if (!this.gl) return;
    const { rest, joints, weights, places } = this;
    if (!moves) places.set(rest);
    for (let vertex = 0; moves && 3 * vertex < rest.length; vertex++) {
      const x = rest[3 * vertex], y = rest[3 * vertex + 1], z = rest[3 * vertex + 2];
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (let slot = 4 * vertex; slot < 4 * vertex + 4; slot++) {
          const at = 12 * joints[slot] + 4 * axis;
          sum += weights[slot] * (moves[at] * x + moves[at + 1] * y + moves[at + 2] * z + moves[at + 3]);
        }
        places[3 * vertex + axis] = sum;
      }
    }
    this.draw();
  }

  draw() {
    const { gl, canvas } = this, uniform = (name) => gl.getUniformLocation(this.program, name);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const [c, s, cp, sp] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(PITCH), Math.sin(PITCH)];
    const zoom = Math.min(height, 1.1 * width) / (0.72 * this.height);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.bufferData(gl.ARRAY_BUFFER, this.places, gl.DYNAMIC_DRAW);
    gl.uniformMatrix3fv(uniform("view"), true, [c, 0, -s, -sp * s, cp, -sp * c, cp * s, sp, cp * c]);
    gl.uniform3fv(uniform("centre"), this.centre);
    gl.uniform3f(uniform("scale"), zoom / width, zoom / height, -0.2 / this.height);
    gl.uniform3f(uniform("colour"), 1.1, 1.12, 1.15);
    gl.drawArrays(gl.TRIANGLE_FAN, this.rest.length / 3, FLOOR_SIDES);
    gl.uniform3f(uniform("colour"), 0.72, 0.76, 0.85);
    gl.drawElements(gl.TRIANGLES, this.corners, gl.UNSIGNED_INT, 0);
  }
}
