// The selectors, and the colours that they give the map.

const OF_EXTREMES = [
  { name: "Return value", colours: "value", of: ({ value }) => value },
  { name: "Lower limit", colours: "value", of: ({ lower }) => lower },
  { name: "Upper limit", colours: "value", of: ({ upper }) => upper },
  { name: "Width of the interval", colours: "width", of: ({ lower, upper }) => upper - lower },
  ...(arrays.return_value_raw ? [{ name: "Correction by buoys", colours: "signed", of: ({ value, raw }) => value - raw }] : []),
  ...(arrays.correction_standard_error ? [{ name: "Standard error of the correction", colours: "width", of: ({ error }) => error }] : []),
];
const VIEWS = [
  ...(layer.headline ? OF_EXTREMES : []),
  ...layer.climate.map((view) => ({ ...view, isClimate: true })),
];
const state = { ...layer.headline, view: 0, cell: 0 };
const cellMap = new CellMap(byId("map"), { onChoose: chooseCell, onPoint: showTooltip });

const valuesInView = () =>
  Float64Array.from({ length: layer.count }, (_, cell) => valueOf(VIEWS[state.view], cell));
const valueOf = (view, cell) => (view.isClimate ? climateOf(view, cell) : view.of(estimate(state.method, state.period, cell)));

// A few wild cells must not wash out the rest.
function colourRange(sorted, signed) {
  let [low, high] = [sorted[0], sorted[sorted.length - 1]];
  if (signed) return [-1, 1].map((side) => side * (Math.max(-low, high) || 1));
  const [lower, upper] = [0.01, 0.99].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  if (upper > lower && low < 2 * lower - upper) low = lower;
  if (upper > lower && high > 2 * upper - lower) high = upper;
  const margin = high > low ? 0 : 0.1 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

function paintMap() {
  const [view, values] = [VIEWS[state.view], valuesInView()];
  const [ramp, sorted] = [layer.colours[view.colours], values.filter(Number.isFinite).sort()];
  const [low, high] = colourRange(sorted, view.colours === "signed");
  const step = (value) => Math.max(0, Math.min(ramp.length - 1, Math.floor(((value - low) / (high - low)) * ramp.length)));
  cellMap.paint(
    Array.from(values, (value) => (Number.isFinite(value) ? ramp[step(value)] : layer.colours.land)),
    Array.from(values, (_, cell) => isFlagged(view, cell)),
  );
  const labels = [0, 0.25, 0.5, 0.75, 1].map((share) => fixed(low + share * (high - low), view.decimals ?? layer.decimals));
  if (sorted[0] < low) labels[0] = `≤ ${labels[0]}`;
  if (sorted[sorted.length - 1] > high) labels[4] = `≥ ${labels[4]}`;
  byId("ramp").style.background = sorted.length ? `linear-gradient(90deg, ${ramp})` : "none";
  byId("ramp-ticks").replaceChildren(...(sorted.length ? labels : ["No cell has a value."]).map((text) => element("span", "", text)));
  byId("map-title").textContent = titleOf(view) + (layer.thinned ? ", thinned" : "");
}

function isFlagged(view, cell) {
  if (view.isClimate && view.array !== "return_value_over_mean") return false;
  return stored("status", view.isClimate ? layer.headline.method : state.method, cell) !== 0;
}

function titleOf(view) {
  if (view.isClimate) return view.name + (view.units && ` (${view.units})`);
  const subject = `${yearsOf(layer.periods[state.period])} ${layer.label}${inUnits} by ${layer.methods[state.method]}`;
  return subject + (state.view ? `: ${view.name.toLowerCase()}` : "");
}

function chooseCell(cell) {
  state.cell = cell;
  cellMap.choose(cell);
  showCell(state);
}

function showTooltip(cell, x, y) {
  const tooltip = byId("tooltip");
  tooltip.hidden = cell < 0;
  if (cell < 0) return;
  const view = VIEWS[state.view];
  const ofClimate = () => [element("div", "", element("b", "", climateWords(view, cell))), element("div", "", placeOf(cell))];
  tooltip.replaceChildren(...(view.isClimate ? ofClimate() : extremesTooltip(view, cell)));
  tooltip.style.left = `${Math.max(0, x < cellMap.width / 2 ? x + 14 : x - 14 - tooltip.offsetWidth)}px`;
  tooltip.style.top = `${y < cellMap.height / 2 ? y + 14 : y - 14 - tooltip.offsetHeight}px`;
}

function extremesTooltip(view, cell) {
  const found = estimate(state.method, state.period, cell);
  const hasValue = Number.isFinite(found.value);
  return [
    element("div", "", state.view ? `${view.name}: ${withUnits(view.of(found))}` : ""),
    element("div", "", element("b", "", hasValue ? withUnits(found.value) : "No value"), hasValue ? ` (${interval(found)})` : ""),
    element("div", "", placeOf(cell)),
    element("div", "flag", flagWords(state.method, cell)),
  ];
}

function addSelector(name, texts) {
  const select = byId(name);
  select.append(...texts.map((text, i) => new Option(text, i)));
  select.selectedIndex = state[name];
  select.autocomplete = "off"; // a choice restored on reloading would not match the map
  select.addEventListener("change", () => {
    state[name] = select.selectedIndex;
    paintMap();
    showCell(state);
  });
}

function zoomBy(factor) {
  cellMap.look(cellMap.zoom * factor, factor > 1 ? cellMap.centreOf(state.cell) : cellMap.centre);
  byId("zoom-out").disabled = cellMap.zoom === 1;
}

function highestCell() {
  const values = valuesInView();
  return values.reduce((best, value, cell) => (value > values[best] || Number.isNaN(values[best]) ? cell : best), 0);
}

if (layer.headline) {
  addSelector("method", layer.methods);
  addSelector("period", layer.periods.map(yearsOf));
}
addSelector("view", VIEWS.map(({ name }) => name));
byId("zoom-in").addEventListener("click", () => zoomBy(2));
byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
byId("zoom-out").disabled = true;
byId("explorer").hidden = false;
paintMap();
chooseCell(highestCell());
