// A channel's fields, and plots of its numbers.
import {byId, element, figure, link} from './dom.js';

const SPAN_MS = 10000, MOST_FIELDS = 300;
const COLOURS = ['#6cb2f5', '#f5b04c', '#5fd08d', '#e5849c', '#b79bf2', '#62d2d6'];
const curves = [];
let rows = [], rowsOf = '';

export const plottedChannels = () => curves.map((curve) => curve.channel);

function* leaves(value, path = []) {
  if (value === null || typeof value !== 'object') return yield [path, value];
  for (const [key, part] of Object.entries(value)) yield* leaves(part, [...path, Array.isArray(value) ? Number(key) : key]);
}

const nameOf = (path) => path.map((key) => typeof key === 'number' ? `[${key}]` : `.${key}`).join('').replace(/^\./, '') || 'value';

function toggle(channel, path) {
  const name = `${channel} ${nameOf(path)}`, place = curves.findIndex((curve) => curve.name === name);
  const colour = COLOURS.find((free) => !curves.some((curve) => curve.colour === free)) ?? COLOURS[0];
  if (place >= 0) curves.splice(place, 1); else curves.push({name, channel, path, colour, samples: []});
  byId('legend').replaceChildren(...curves.map((curve) => {
    const button = link(`${curve.name} ×`, () => toggle(curve.channel, curve.path));
    button.style.color = curve.colour;
    return button;
  }));
}

// Rows stay while the fields do, so that a click finds its button.
export function showFields({channel, value, error}) {
  const fields = [];
  for (const leaf of leaves(error ? {error} : value)) if (fields.push(leaf) === MOST_FIELDS) break;
  const layout = JSON.stringify([channel, fields.map(([path, leaf]) => [path, typeof leaf])]);
  if (layout !== rowsOf) {
    rowsOf = layout;
    rows = fields.map(() => element('span'));
    byId('fields').replaceChildren(...fields.map(([path, leaf], i) => element('div', {},
        ['number', 'boolean'].includes(typeof leaf) ? link(nameOf(path), () => toggle(channel, path)) : nameOf(path), ' ', rows[i])));
  }
  fields.forEach(([, leaf], i) => { rows[i].textContent = leaf; });
}

export function addToPlot({channel, value, time_ms: time}) {
  for (const {samples, path} of curves.filter((curve) => curve.channel === channel)) {
    if (samples.length && time < samples.at(-1)[0]) samples.length = 0;
    const leaf = path.reduce((part, key) => part?.[key], value);
    samples.push([time, ['number', 'boolean'].includes(typeof leaf) ? Number(leaf) : NaN]);
  }
}

export function drawPlot(now) {
  const canvas = byId('plot'), {clientWidth: width, clientHeight: height} = canvas;
  const pen = Object.assign(canvas, {width, height}).getContext('2d');
  let low = Infinity, high = -Infinity;
  for (const curve of curves) {
    curve.samples = curve.samples.filter(([time]) => time >= now - SPAN_MS).slice(-50000);
    for (const [, y] of curve.samples) if (!Number.isNaN(y)) [low, high] = [Math.min(low, y), Math.max(high, y)];
  }
  if (low > high) return;
  if (low === high) [low, high] = [low - 1, high + 1];
  const left = 56, yOf = (y) => 8 + (height - 16) * (high - y) / (high - low);
  pen.fillStyle = '#94a0b0';
  for (const y of [low, (low + high) / 2, high]) {
    pen.fillText(String(Number(y.toPrecision(5))), 0, yOf(y) + 3);
    pen.fillRect(left, yOf(y), width, 0.3);
  }
  for (const {samples, colour} of curves) {
    pen.strokeStyle = colour;
    pen.beginPath();
    samples.forEach(([time, y], i) => {
      pen[i > 0 && Number.isNaN(samples[i - 1][1]) ? 'moveTo' : 'lineTo'](left + (width - left) * (1 - (now - time) / SPAN_MS), yOf(y));
    });
    pen.stroke();
  }
}
