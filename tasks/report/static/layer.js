"use strict";

// The run's numbers, and how they are written. Text enters the page as text nodes only.

const layer = JSON.parse(document.getElementById("layer").textContent);
const arrays = Object.fromEntries(Object.entries(layer.arrays).map(([name, text]) => [name, unpack(text)]));
const NO_VALUE = "–";
const inUnits = layer.units ? ` (${layer.units})` : "";

function unpack(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

// Arrays are maps one after another, in the order of the file's dimensions.
const stored = (name, map, cell) => arrays[name][map * layer.count + cell];
const mapOf = (method, period) => method * layer.periods.length + period;

function estimate(method, period, cell) {
  const read = (end) => stored(`return_value${end}`, mapOf(method, period), cell);
  const ofBuoys = (name) => (arrays[name] ? stored(name, mapOf(method, period), cell) : NaN);
  const [raw, error] = [ofBuoys("return_value_raw"), ofBuoys("correction_standard_error")];
  return { value: read(""), lower: read("_lower"), upper: read("_upper"), raw, error };
}

const fixed = (number, decimals = layer.decimals) => (Number.isFinite(number) ? number.toFixed(decimals) : NO_VALUE);
const withUnits = (number) => `${fixed(number)} ${layer.units}`.trim();
const yearsOf = (period) => `${Number(period.toPrecision(6))}-year`;

const climateOf = ({ array, map, factor }, cell) => factor * stored(array, map, cell);
const climateWords = (view, cell) => `${fixed(climateOf(view, cell), view.decimals ?? layer.decimals)} ${view.units}`.trim();

function interval({ lower, upper }) {
  if (!Number.isFinite(lower) && !Number.isFinite(upper)) return "no interval";
  return [lower, upper].map((limit) => (Number.isFinite(limit) ? fixed(limit) : "unknown")).join(" to ");
}

function flagWords(method, cell) {
  const status = stored("status", method, cell);
  return layer.meanings.filter(([bit]) => status & bit).map(([, words]) => words).join("; ");
}

function degrees(angle, sides, decimals) {
  const size = Math.abs(angle).toFixed(decimals);
  return `${size}°${Number(size) % 180 === 0 ? "" : sides[angle < 0 ? 1 : 0]}`;
}

const eastOf = (longitude) => ((((longitude + 180) % 360) + 360) % 360) - 180;
const placeOf = (cell) => `${degrees(arrays.latitude[cell], "NS", 3)}, ${degrees(eastOf(arrays.longitude[cell]), "EW", 3)}`;

// Round numbers from low to high, about `count` of them.
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.75 * rough);
  const values = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) values.push(i * step);
  return { values, decimals: Math.max(0, -Math.floor(Math.log10(step) + 1e-9)) };
}

const byId = (id) => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}
