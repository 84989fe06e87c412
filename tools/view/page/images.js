// Images. Depth runs from yellow, which is near, to blue, and black is no reading.
import {byId, element, figure} from './dom.js';

const WIDEST = 640;
const SIZES = {mono8: 1, mono16: 2, rgb8: 3, bgr8: 3, rgba8: 4, depth16: 2, depth32f: 4};
const frames = new Map();

function paint(canvas, {width, height, stride, format, depthUnit}, bytes) {
  const size = SIZES[format], step = Math.ceil(Math.max(width, height) / WIDEST);
  if (!size || !width || !height || stride < width * size || stride * (height - 1) + width * size > bytes.byteLength) return 'it is malformed';
  const data = new DataView(bytes);
  const picture = new ImageData(Math.ceil(width / step), Math.ceil(height / step)), out = picture.data;
  const each = (visit) => {
    for (let v = 0, to = 0; v < height; v += step) {
      for (let u = 0; u < width; u += step, to += 4) visit(v * stride + u * size, to);
    }
  };
  const put = (to, red, green, blue) => { out[to] = red; out[to + 1] = green; out[to + 2] = blue; out[to + 3] = 255; };
  let range = '';
  if (format.endsWith('8')) {
    const [red, green, blue] = size === 1 ? [0, 0, 0] : format === 'bgr8' ? [2, 1, 0] : [0, 1, 2];
    each((at, to) => put(to, data.getUint8(at + red), data.getUint8(at + green), data.getUint8(at + blue)));
  } else {
    const depth = format !== 'mono16';
    const value = (at) => size === 4 ? data.getFloat32(at, true) : data.getUint16(at, true) * (depth ? depthUnit : 1);
    const seen = (x) => Number.isFinite(x) && (x > 0 || !depth);
    let low = Infinity, high = -Infinity;
    each((at) => { if (seen(value(at))) [low, high] = [Math.min(low, value(at)), Math.max(high, value(at))]; });
    each((at, to) => {
      const share = (value(at) - low) / (high - low || 1);
      if (!seen(value(at))) return put(to, 0, 0, 0);
      return depth ? put(to, 250 - 220 * share, 230 - 170 * share, 80 + 100 * share) : put(to, 255 * share, 255 * share, 255 * share);
    });
    if (low <= high) range = `, ${figure(low)} to ${figure(high)}${depth ? ' m' : ''}`;
  }
  Object.assign(canvas, {width: picture.width, height: picture.height}).getContext('2d').putImageData(picture, 0, 0);
  return `${width} × ${height}${range}`;
}

async function paintJpeg(canvas, {codec}, bytes) {
  if (codec !== 'jpeg') return 'only JPEG is shown';
  const picture = await createImageBitmap(new Blob([bytes], {type: 'image/jpeg'})).catch(() => null);
  if (!picture) return 'it is malformed';
  Object.assign(canvas, {width: picture.width, height: picture.height}).getContext('2d').drawImage(picture, 0, 0);
  return `${picture.width} × ${picture.height}`;
}

export async function showImage({channel, value, bulk}) {
  if (!frames.has(channel)) frames.set(channel, byId('images').appendChild(element('figure', {}, element('canvas'), element('figcaption'))));
  const [canvas, caption] = frames.get(channel).children;
  caption.textContent = `${channel}: ${await (value.codec ? paintJpeg : paint)(canvas, value, bulk)}`;
}

export function forgetImage(channel) {
  frames.get(channel)?.remove();
  frames.delete(channel);
}
