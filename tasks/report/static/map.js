// The map's canvas: it draws the cells, zooms, and tells which cell is meant.

const MOST_ZOOM = 32;
const SMALLEST_DOT = 2; // pixels
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class CellMap {
  constructor(canvas, { onChoose, onPoint }) {
    Object.assign(this, { canvas, onChoose, onPoint, zoom: 1, chosen: 0 });
    this.backdrop = new Backdrop(layer.backdrop);
    this.centre = [0.5, this.backdrop.height / 2];
    this.picture = document.createElement("canvas"); // all but the chosen cell's outline
    canvas.style.aspectRatio = 1 / this.backdrop.height;
    this.listen();
  }

  get width() { return this.canvas.clientWidth; }
  get height() { return this.width * this.backdrop.height; }
  get scale() { return this.width * this.zoom; }

  toScreen(x, y) {
    return [(x - this.centre[0]) * this.scale + this.width / 2, (y - this.centre[1]) * this.scale + this.height / 2];
  }

  toPlane(x, y) {
    return [(x - this.width / 2) / this.scale + this.centre[0], (y - this.height / 2) / this.scale + this.centre[1]];
  }

  centreOf(cell) {
    return [arrays.centres[2 * cell], arrays.centres[2 * cell + 1]];
  }

  // `colours` has one for each cell, and `flagged` is true or false for each.
  paint(colours, flagged) {
    Object.assign(this, { colours, flagged });
    this.draw();
  }

  choose(cell) {
    this.chosen = cell;
    const [x, y] = this.toScreen(...this.centreOf(cell));
    if (x < 0 || y < 0 || x > this.width || y > this.height) this.look(this.zoom, this.centreOf(cell));
    else this.drawChosen();
  }

  look(zoom, centre) {
    this.zoom = Math.max(1, Math.min(MOST_ZOOM, zoom));
    const margin = 0.5 / this.zoom;
    this.centre = [1, this.backdrop.height].map((size, i) => Math.max(margin * size, Math.min((1 - margin) * size, centre[i])));
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.draw();
  }

  // Its path on the screen, where `origin` is the plane's.
  trace(context, cell, [left, top], scale) {
    const { corners, centres, radii } = arrays;
    if (corners) {
      for (let i = 0; i <= 4; i++) {
        const at = 8 * cell + 2 * (i % 4);
        context[i ? "lineTo" : "moveTo"](left + scale * corners[at], top + scale * corners[at + 1]);
      }
      return;
    }
    const [x, y] = [left + scale * centres[2 * cell], top + scale * centres[2 * cell + 1]];
    const radius = Math.max(scale * radii[cell], SMALLEST_DOT);
    context.moveTo(x + radius, y);
    context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  draw() {
    if (!this.width) return;
    this.ratio = Math.max(window.devicePixelRatio, 2); // sharp on paper too
    for (const canvas of [this.canvas, this.picture]) {
      canvas.width = Math.round(this.width * this.ratio);
      canvas.height = Math.round(this.height * this.ratio);
    }
    const context = this.picture.getContext("2d");
    this.onPlane(context, () => this.drawGround(context));
    this.drawCells(context);
    this.onPlane(context, () => {
      Object.assign(context, { strokeStyle: "#16252fb0", lineWidth: 0.7 / this.scale, lineJoin: "round" });
      context.stroke(this.backdrop.coast);
    });
    this.backdrop.drawGraticule(context, this);
    this.backdrop.drawMarks(context, this);
    this.drawChosen();
  }

  onPlane(context, draw) {
    const [left, top] = this.toScreen(0, 0).map((pixels) => pixels * this.ratio);
    context.setTransform(this.scale * this.ratio, 0, 0, this.scale * this.ratio, left, top);
    draw();
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
  }

  drawGround(context) {
    context.fillStyle = "#fff";
    context.fillRect(-1, -1, 3, 3);
    context.fillStyle = layer.colours.land;
    context.fill(this.backdrop.land);
    const outline = arrays.outline ?? [];
    context.beginPath();
    for (let i = 0; i < outline.length; i += 2) context.lineTo(outline[i], outline[i + 1]);
    context.fill();
  }

  drawCells(context) {
    const [origin, scale, hatching] = [this.toScreen(0, 0), this.scale, this.hatching(context)];
    context.lineWidth = 0.5; // closes the seams between cells
    for (let cell = 0; cell < layer.count; cell++) {
      context.beginPath();
      this.trace(context, cell, origin, scale);
      context.fillStyle = context.strokeStyle = this.colours[cell];
      context.fill();
      context.stroke();
      if (!this.flagged[cell]) continue;
      context.fillStyle = hatching;
      context.fill();
    }
  }

  hatching(context) {
    const tile = Object.assign(document.createElement("canvas"), { width: 12, height: 12 });
    const pen = Object.assign(tile.getContext("2d"), { strokeStyle: "#000000a0", lineWidth: 1.4 });
    pen.stroke(new Path2D("M-6 6L6 -6M0 12L12 0M6 18L18 6"));
    const pattern = context.createPattern(tile, "repeat");
    pattern.setTransform(new DOMMatrix().scale(0.5));
    return pattern;
  }

  drawChosen() {
    if (!this.ratio) return;
    const context = this.canvas.getContext("2d");
    context.resetTransform();
    context.drawImage(this.picture, 0, 0);
    context.scale(this.ratio, this.ratio);
    context.beginPath();
    this.trace(context, this.chosen, this.toScreen(0, 0), this.scale);
    if (layer.count > 2000) { // too small to find by its outline
      const [x, y] = this.toScreen(...this.centreOf(this.chosen));
      context.moveTo(x + 12, y);
      context.arc(x, y, 12, 0, 2 * Math.PI);
    }
    for (const [strokeStyle, lineWidth] of [["#fff", 4], ["#111", 1.6]]) {
      Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round", lineCap: "round" }).stroke();
    }
  }

  // The cell at a point of the screen, or -1.
  cellAt(screenX, screenY) {
    const [x, y] = this.toPlane(screenX, screenY);
    if (arrays.corners) {
      for (let cell = 0; cell < layer.count; cell++) if (CellMap.contains(cell, x, y)) return cell;
      return -1;
    }
    const reach = (4 * SMALLEST_DOT) / this.scale;
    return this.nearest([x, y], (dx, dy, cell) => Math.hypot(dx, dy) <= Math.max(arrays.radii[cell], reach));
  }

  static contains(cell, x, y) {
    const { corners } = arrays;
    let inside = false;
    for (let i = 8 * cell, j = i + 6; i < 8 * cell + 8; j = i, i += 2) {
      if (corners[i + 1] > y === corners[j + 1] > y) continue;
      const share = (y - corners[i + 1]) / (corners[j + 1] - corners[i + 1]);
      if (x < corners[i] + share * (corners[j] - corners[i])) inside = !inside;
    }
    return inside;
  }

  nearest([x, y], allows) {
    let [best, least] = [-1, Infinity];
    for (let cell = 0; cell < layer.count; cell++) {
      const [dx, dy] = [arrays.centres[2 * cell] - x, arrays.centres[2 * cell + 1] - y];
      if (dx * dx + dy * dy < least && allows(dx, dy, cell)) [best, least] = [cell, dx * dx + dy * dy];
    }
    return best;
  }

  listen() {
    const { canvas } = this;
    const choose = (cell) => cell >= 0 && this.onChoose(cell);
    let drag = null;
    canvas.addEventListener("pointerdown", ({ offsetX, offsetY }) => {
      drag = { from: [offsetX, offsetY], centre: this.centre, moved: false };
    });
    canvas.addEventListener("pointermove", ({ offsetX, offsetY, buttons, pointerType }) => {
      if (drag && buttons && this.zoom > 1) {
        const shift = [offsetX - drag.from[0], offsetY - drag.from[1]];
        drag.moved ||= Math.hypot(...shift) > 4;
        if (drag.moved) this.look(this.zoom, drag.centre.map((at, i) => at - shift[i] / this.scale));
        this.onPoint(-1);
      } else if (pointerType !== "touch") this.onPoint(this.cellAt(offsetX, offsetY), offsetX, offsetY);
    });
    canvas.addEventListener("pointerleave", () => this.onPoint(-1));
    canvas.addEventListener("click", ({ offsetX, offsetY }) => drag?.moved || choose(this.cellAt(offsetX, offsetY)));
    canvas.addEventListener("keydown", (event) => {
      if (!(event.key in DIRECTIONS)) return;
      event.preventDefault();
      const [u, v] = DIRECTIONS[event.key];
      choose(this.nearest(this.centreOf(this.chosen), (dx, dy) => dx * u + dy * v > Math.abs(dx * v - dy * u)));
    });
    new ResizeObserver(() => this.colours && this.draw()).observe(canvas.parentElement);
  }
}
