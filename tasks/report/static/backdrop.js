// All of the map but its cells. On the plane, x runs from 0 to 1 and y downwards at the same scale.

class Backdrop {
  constructor({ frame, aspect, hemisphere, steps, land, coast, marks }) {
    const [left, right, bottom, top] = frame;
    Object.assign(this, { left, top, aspect, hemisphere, marks, span: right - left });
    this.height = ((top - bottom) * aspect) / this.span;
    this.land = Backdrop.path(land, steps);
    this.coast = Backdrop.path(coast, steps);
  }

  static path(lines, steps) {
    const path = new Path2D();
    for (const line of lines) {
      for (let i = 0, x = 0, y = 0; i < line.length; i += 2) {
        x += line[i];
        y += line[i + 1];
        path[i ? "lineTo" : "moveTo"](x / steps, y / steps);
      }
    }
    return path;
  }

  place(x, y) {
    return [(x - this.left) / this.span, ((this.top - y) * this.aspect) / this.span];
  }

  drawGraticule(context, view) {
    context.beginPath();
    const labels = this.hemisphere ? this.polarLines(context, view) : this.straightLines(context, view);
    context.strokeStyle = "#16252f30";
    context.lineWidth = 0.6;
    context.stroke();
    for (const label of labels) Backdrop.letter(context, ...label);
  }

  straightLines(context, view) {
    const [[x0, y0], [x1, y1]] = [view.toPlane(0, 0), view.toPlane(view.width, view.height)];
    const latitude = (y) => Math.max(-90, Math.min(90, this.top - (y * this.span) / this.aspect));
    const meridians = ticks(this.left + x0 * this.span, this.left + x1 * this.span, view.width / 100);
    const parallels = ticks(latitude(y1), latitude(y0), Math.max(view.height / 80, 3));
    const labels = [];
    for (const value of meridians.values) {
      const [x] = view.toScreen(...this.place(value, 0));
      context.moveTo(x, 0);
      context.lineTo(x, view.height);
      const text = degrees(eastOf(value), "EW", meridians.decimals);
      if (x > 24 && x < view.width - 24) labels.push([text, x, view.height - 9, "center"]);
    }
    for (const value of parallels.values) {
      const [, y] = view.toScreen(...this.place(0, value));
      context.moveTo(0, y);
      context.lineTo(view.width, y);
      if (y > 8 && y < view.height - 24) labels.push([degrees(value, "NS", parallels.decimals), 4, y, "left"]);
    }
    return labels;
  }

  polarLines(context, view) {
    const [x, y] = view.toScreen(...this.place(0, 0));
    const radius = (latitude) => ((360 / Math.PI) * Math.tan(((90 - latitude) * Math.PI) / 360) * view.scale) / this.span;
    const labels = [];
    for (let latitude = 80; latitude >= 0; latitude -= 10) {
      context.moveTo(x + radius(latitude), y);
      context.arc(x, y, radius(latitude), 0, 2 * Math.PI);
      labels.push([degrees(this.hemisphere * latitude, "NS", 0), x, y + radius(latitude), "center"]);
    }
    for (let longitude = -150; longitude <= 180; longitude += 30) {
      const angle = (longitude * Math.PI) / 180;
      const along = (length) => [x + length * Math.sin(angle), y + this.hemisphere * length * Math.cos(angle)];
      context.moveTo(x, y);
      context.lineTo(...along(radius(0)));
      if (longitude % 180) labels.push([degrees(longitude, "EW", 0), ...along(0.42 * view.height), "center"]);
    }
    return labels;
  }

  drawMarks(context, view) {
    const shapes = { site: [[0, -8], [8, 0], [0, 8], [-8, 0]], buoy: [[0, -5], [4.5, 3], [-4.5, 3]] };
    const named = [];
    for (const { kind, name, at } of this.marks) {
      const [x, y] = view.toScreen(...at);
      if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
      context.beginPath();
      for (const [dx, dy] of shapes[kind]) context.lineTo(x + dx, y + dy);
      context.closePath();
      [context.fillStyle, context.strokeStyle] = kind === "site" ? ["#111", "#fff"] : ["#fff", "#111"];
      context.lineWidth = 1;
      context.fill();
      context.stroke();
      if (kind !== "site" || named.some(([u, v]) => Math.abs(u - x) < 130 && Math.abs(v - y) < 16)) continue;
      named.push([x, y]);
      const letters = [...name];
      const text = letters.length > 20 ? `${letters.slice(0, 19).join("")}…` : name;
      Backdrop.letter(context, text, ...(x < view.width / 2 ? [x + 12, y, "left"] : [x - 12, y, "right"]));
    }
  }

  static letter(context, text, x, y, textAlign) {
    Object.assign(context, { textAlign, textBaseline: "middle", font: "11px system-ui, Arial, sans-serif" });
    const { width } = context.measureText(text);
    context.fillStyle = "#ffffffcc";
    context.fillRect(x - { left: 0, center: width / 2, right: width }[textAlign] - 2, y - 7, width + 4, 13);
    context.fillStyle = "#16252f";
    context.fillText(text, x, y);
  }
}
