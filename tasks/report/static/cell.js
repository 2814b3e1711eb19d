// All that is shown of the chosen cell.

const JOINT_FLAGS = ["", "is doubtful here: it fits poorly, or rests on little", "could not be fitted here"];

function showCell({ method, period, cell }) {
  byId("cell-place").textContent = `The cell at ${placeOf(cell)}`;
  const known = layer.climate.filter((view) => Number.isFinite(climateOf(view, cell)));
  byId("cell-climate").replaceChildren(...known.map((view) => element("span", "fact", `${view.name}: `, element("b", "", climateWords(view, cell)))));
  if (layer.headline) showExtremes(method, period, cell);
}

function showExtremes(method, period, cell) {
  const found = estimate(method, period, cell);
  const [hasValue, flags] = [Number.isFinite(found.value), flagWords(method, cell)];
  byId("cell-value").textContent = hasValue ? fixed(found.value) : "No value";
  byId("cell-units").textContent = hasValue ? layer.units : "";
  byId("cell-interval").textContent =
    `${yearsOf(layer.periods[period])} ${layer.label} by ${layer.methods[method]}.` +
    (hasValue ? ` ${layer.confidence} interval: ${interval(found)}.` : "") +
    (Number.isFinite(found.raw) ? ` Before correction: ${withUnits(found.raw)}.` : "") +
    (Number.isFinite(found.error) ? ` The correction's standard error is ${withUnits(found.error)}.` : "") +
    trendWords(method, cell);
  byId("cell-flags").textContent = flags && `Flagged: ${flags}.`;
  byId("curves").replaceChildren(...returnLevelPlot(method, cell));
  showValues(method, period, cell);
  if (layer.joint) showJoint(method, cell);
}

function trendWords(method, cell) {
  const slope = arrays.trend ? stored("trend", method, cell) : NaN;
  if (!Number.isFinite(slope)) return "";
  const year = Number(stored("trend_year", method, cell).toPrecision(6));
  const significance = stored("trend_q_value", method, cell) <= layer.falseDiscoveryRate ? "" : ", which is not significant";
  return ` For the climate of ${year}, with a ${slope < 0 ? "fall" : "rise"} of ${withUnits(Math.abs(10 * slope))} a decade${significance}.`;
}

function fillTable(id, header, rows) {
  const heads = header.map((name, i) => element("th", i ? "" : "text", name));
  const lines = rows.map((cells) => element("tr", "", ...cells));
  byId(id).replaceChildren(element("thead", "", element("tr", "", ...heads)), element("tbody", "", ...lines));
}

function showValues(chosenMethod, chosenPeriod, cell) {
  const rows = layer.methods.map((name, method) => [
    element("td", "text", name, element("small", "flag", flagWords(method, cell))),
    ...layer.periods.map((_, period) => {
      const found = estimate(method, period, cell);
      const detail = element("small", "", Number.isFinite(found.value) ? interval(found) : "");
      return element("td", method === chosenMethod && period === chosenPeriod ? "chosen" : "", fixed(found.value), detail);
    }),
    element("td", "", fixed(stored("n_samples", method, cell), 0)),
  ]);
  fillTable("cell-table", ["Method", ...layer.periods.map(yearsOf), "Samples"], rows);
  byId("cell-caption").textContent = `${layer.label}${inUnits} at ${placeOf(cell)}, with ${layer.confidence} intervals`;
  const weight = arrays.correction_weight?.[cell];
  byId("cell-facts").textContent =
    `${fixed(arrays.years_observed[cell], 1)} years of valid data. ` +
    `The hindcast's own highest value is ${withUnits(arrays.highest_storm[cell])}.` +
    (weight === undefined ? "" : weight > 0 ? ` Buoys have a weight of ${fixed(weight, 2)} out of 1 here.` : " No buoy reaches this cell.");
}

function showJoint(method, cell) {
  const { label, percentiles, models } = layer.joint;
  const rows = layer.periods.map((years, period) => [
    element("td", "text", yearsOf(years)),
    element("td", "", fixed(estimate(method, period, cell).value)),
    ...percentiles.map((_, i) =>
      element("td", "", fixed(stored("associated_period", mapOf(method, period) * percentiles.length + i, cell), 1)),
    ),
  ]);
  fillTable("joint-table", [layer.methods[method], "Hs (m)", ...percentiles.map((p) => `${label} (s), ${p}\u00a0%`)], rows);
  byId("joint-caption").textContent = `Percentiles of ${label} at the peaks of storms with this cell's return values`;
  byId("joint-flags").textContent = models
    .map((model, i) => [model, arrays.contour_status && JOINT_FLAGS[stored("contour_status", i, cell)]])
    .filter(([, words]) => words)
    .map(([model, words]) => `The joint model ${model} ${words}.`)
    .join(" ");
  byId("joint-tops").hidden = models.every((model) => model === "headline");
  byId("contours").replaceChildren(...(arrays.contour_hs ? contourPlot(cell) : []));
  byId("joint").hidden = false;
}
