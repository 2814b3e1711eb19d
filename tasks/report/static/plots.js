// A cell's return-level curves and contours, as SVG.

const SERIES_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const seriesColour = (number) => SERIES_COLOURS[number % SERIES_COLOURS.length];
const BOX = { left: 56, right: 440, top: 10, bottom: 250 };

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function linearAxis(numbers, from, to, title) {
  let [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  [low, high] = [low - margin, high + margin];
  const { values, decimals } = ticks(low, high, 6);
  const marks = values.map((value) => [value, value.toFixed(decimals)]);
  return { title, marks, at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

function periodAxis() {
  const logs = layer.periods.map(Math.log);
  const linear = linearAxis(logs, BOX.left + 8, BOX.right - 8);
  const at = (period) => linear.at(Math.log(period));
  const marks = [];
  for (const period of layer.periods) {
    if (marks.every(([other]) => Math.abs(at(other) - at(period)) > 28)) marks.push([period, Number(period.toPrecision(6))]);
  }
  return { title: "Return period (years)", marks, at };
}

function plot(x, y, description) {
  const label = (text, attributes) => shape("text", { "text-anchor": "middle", ...attributes }, text);
  const rule = (d) => shape("path", { d, stroke: "#e3e8eb" });
  return shape(
    "svg",
    { class: "plot", viewBox: "0 0 446 292", role: "img", "aria-label": description },
    ...x.marks.flatMap(([value, text]) => [
      rule(`M${x.at(value)} ${BOX.top}V${BOX.bottom}`),
      label(text, { x: x.at(value), y: BOX.bottom + 17 }),
    ]),
    ...y.marks.flatMap(([value, text]) => [
      rule(`M${BOX.left} ${y.at(value)}H${BOX.right}`),
      label(text, { x: BOX.left - 6, y: y.at(value) + 4, "text-anchor": "end" }),
    ]),
    shape("path", { d: `M${BOX.left} ${BOX.top}V${BOX.bottom}H${BOX.right}`, stroke: "#52626d", fill: "none" }),
    label(x.title, { x: (BOX.left + BOX.right) / 2, y: BOX.bottom + 36 }),
    label(y.title, { transform: `translate(13 ${(BOX.top + BOX.bottom) / 2}) rotate(-90)` }),
  );
}

function swatch(number) {
  const made = element("span", "swatch");
  made.style.background = seriesColour(number);
  return made;
}

const keyOf = (entries) => element("p", "key", ...entries.map(([number, name]) => element("span", "", swatch(number), name)));

function returnLevelPlot(chosen, cell) {
  // Beyond the colours that can be told apart, only the chosen method is drawn.
  const methods = layer.methods.length > SERIES_COLOURS.length ? [chosen] : [...layer.methods.keys()];
  const curves = methods
    .map((method) => ({
      method,
      points: layer.periods
        .map((period, i) => ({ period, ...estimate(method, i, cell) }))
        .filter(({ value }) => Number.isFinite(value)),
    }))
    .filter(({ points }) => points.length);
  if (!curves.length) return [element("p", "notice", "This cell has no value to draw.")];
  const numbers = curves.flatMap(({ points }) => points.flatMap(({ value, lower, upper }) => [value, lower, upper]));
  const x = periodAxis();
  const y = linearAxis(numbers.filter(Number.isFinite), BOX.bottom, BOX.top, layer.label + inUnits);
  const svg = plot(x, y, "Return levels against return period");
  const drawn = curves.map(({ method, points }, i) => {
    const across = ({ period }) => x.at(period) + 4 * (i - (curves.length - 1) / 2); // so that bars do not overlap
    const line = (some, name) => some.map((point) => `${across(point)},${y.at(point[name])}`).join(" ");
    const bounded = points.filter(({ lower, upper }) => Number.isFinite(lower + upper));
    const colour = seriesColour(method);
    const band = `${line(bounded, "lower")} ${line([...bounded].reverse(), "upper")}`;
    return shape(
      "g",
      { stroke: colour, fill: colour, opacity: method === chosen ? 1 : 0.7, "stroke-width": method === chosen ? 2.2 : 1.1 },
      ...(method === chosen && bounded.length === points.length ? [shape("polygon", { points: band, stroke: "none", opacity: 0.13 })] : []),
      shape("polyline", { points: line(points, "value"), fill: "none" }),
      ...bounded.map((point) => shape("path", { class: "interval", d: `M${across(point)} ${y.at(point.lower)}V${y.at(point.upper)}` })),
      ...points.map((point) => shape("circle", { cx: across(point), cy: y.at(point.value), r: 2.2 })),
    );
  });
  svg.append(...drawn);
  return [svg, keyOf(curves.map(({ method }) => [method, layer.methods[method]]))];
}

function contourPlot(cell) {
  const { models, periods, points, label } = layer.joint;
  const lines = models
    .flatMap((model) => periods.map((period) => `${yearsOf(period)} contour, ${model}`))
    .map((name, number) => {
      const along = (array) => Array.from({ length: points }, (_, i) => stored(array, number * points + i, cell));
      return { name, number, hs: along("contour_hs"), period: along("contour_period") };
    })
    .filter(({ hs, period }) => [...hs, ...period].every(Number.isFinite));
  if (!lines.length) return [];
  const x = linearAxis(lines.flatMap(({ period }) => period), BOX.left, BOX.right, `${label} (s)`);
  const y = linearAxis(lines.flatMap(({ hs }) => hs), BOX.bottom, BOX.top, "Hs (m)");
  const svg = plot(x, y, "Environmental contours");
  for (const { number, hs, period } of lines) {
    const outline = hs.map((height, i) => `${x.at(period[i])},${y.at(height)}`).join(" ");
    svg.append(shape("polygon", { points: outline, fill: "none", stroke: seriesColour(number), "stroke-width": 1.8 }));
  }
  return [svg, keyOf(lines.map(({ number, name }) => [number, name]))];
}
