// Draws boxes and arrows from left to right.
import {shape} from './dom.js';

const MOST_BOXES = 400, HEIGHT = 32, ROW = 40, GAP = 36, LETTER = 7;

// Each box goes right of those that feed it, apart from the edges that close a cycle.
function columnsOf(boxes, edges) {
  const next = new Map(boxes.map((box) => [box.id, []]));
  for (const {from, to} of edges) next.get(from).push(to);
  const fed = new Set(edges.map((edge) => edge.to));
  const column = new Map();
  for (const first of [...boxes.filter((box) => !fed.has(box.id)), ...boxes]) {
    if (column.has(first.id)) continue;
    column.set(first.id, 0);
    const queue = [first.id];
    for (const id of queue) {
      for (const to of next.get(id).filter((one) => !column.has(one))) {
        column.set(to, column.get(id) + 1);
        queue.push(to);
      }
    }
  }
  const columns = [];
  for (const box of boxes) (columns[column.get(box.id)] ??= []).push(box);
  return columns;
}

// A box is {id, title, detail, style, onclick}, and an edge {from, to, style}.
export function diagram(allBoxes, allEdges) {
  const boxes = allBoxes.slice(0, MOST_BOXES);
  const places = new Map(boxes.map((box) => [box.id, {}]));
  const edges = allEdges.filter(({from, to}) => places.has(from) && places.has(to));
  const columns = columnsOf(boxes, edges);
  const height = ROW * Math.max(1, ...columns.map((column) => column.length));
  const cut = (text) => text.length > 32 ? text.slice(0, 31) + '…' : text;
  let left = 2;
  for (const column of columns) {
    const width = 12 + Math.max(...column.map((box) => LETTER * Math.max(cut(box.title).length, 0.85 * cut(box.detail).length)));
    column.forEach((box, row) => {
      Object.assign(places.get(box.id), {x: left, y: (row + 0.5) * height / column.length, width});
    });
    left += width + GAP;
  }

  const picture = shape('svg', {viewBox: `0 0 ${left} ${height}`, width: left, height});
  for (const edge of edges) {
    const from = places.get(edge.from), to = places.get(edge.to), start = from.x + from.width;
    const curve = `M${start} ${from.y}C${start + GAP} ${from.y} ${to.x - GAP} ${to.y} ${to.x} ${to.y}`;
    picture.append(shape('path', {d: curve, class: edge.style ?? ''}), shape('circle', {cx: to.x - 2, cy: to.y, r: 2.5}));
  }
  for (const box of boxes) {
    const {x, y, width} = places.get(box.id);
    const group = shape('g', {class: box.style},
        shape('title', {}, `${box.title}: ${box.detail}`),
        shape('rect', {x, y: y - HEIGHT / 2, width, height: HEIGHT, rx: box.style.includes('channel') ? 14 : 3}),
        shape('text', {x: x + width / 2, y: y - 2}, cut(box.title)),
        shape('text', {x: x + width / 2, y: y + 11, class: 'dim'}, cut(box.detail)));
    group.onpointerdown = box.onclick;
    picture.append(group);
  }
  if (allBoxes.length > boxes.length) picture.append(shape('text', {x: 90, y: 12}, `${allBoxes.length - boxes.length} more are left out`));
  return picture;
}
