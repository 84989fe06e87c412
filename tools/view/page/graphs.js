// The system's graph, and flow graphs.
import {diagram} from './diagram.js';
import {byId, element, figure} from './dom.js';

export function showSystem({components, channels}, onComponent, onChannel) {
  const boxes = new Map(), edges = [];
  const client = (name, host, state) => {
    const id = `${host ?? ''} ${name}`;
    const style = ['failed', 'restarting'].includes(state) ? 'component bad' : 'component';
    const detail = [state, host ? `on ${host}` : ''].filter(Boolean).join(' ');
    if (!boxes.has(id)) boxes.set(id, {id, title: name, detail, style, onclick: () => onComponent(name)});
    return id;
  };
  for (const {name, host, state} of components) client(name, host, state);
  for (const channel of channels) {
    const ports = (channel.ports ?? []).filter((port) => port.role !== 'observer');
    const id = `channel ${channel.name}`, losing = channel.lost_per_s > 0;
    const detail = `${figure(channel.rate_hz)} Hz${channel.lost ? `, ${channel.lost} lost` : ''}`;
    // What nobody reads is in the table.
    const alone = !ports.some((port) => port.kind === 'reader') || !ports.some((port) => port.kind === 'writer');
    if (alone && channels.length > 12) continue;
    boxes.set(id, {id, title: channel.name, detail, style: losing ? 'channel bad' : 'channel', onclick: () => onChannel(channel.name)});
    for (const port of ports) {
      const other = client(port.client, channel.host, '');
      edges.push(port.kind === 'writer' ? {from: other, to: id} : {from: id, to: other});
    }
  }
  byId('system').replaceChildren(diagram([...boxes.values()], edges));
}

const flows = new Map();

export function showFlow(channel, {nodes, edges, stalls}) {
  if (!flows.has(channel)) flows.set(channel, byId('flows').appendChild(element('div')));
  byId('flows-panel').hidden = false;
  if (!Array.isArray(nodes)) return flows.get(channel).replaceChildren(`${channel} is too large to draw`);
  const stalled = new Set(stalls.map((stall) => stall.node));
  const boxes = nodes.filter((node) => node.kind !== 'subgraph').map((node) => ({
    id: node.name,
    title: node.name,
    detail: node.kind.startsWith('(') ? '' : `${node.calls} × ${figure(1e6 * node.mean)} µs${node.errors ? `, ${node.errors} errors` : ''}`,
    style: stalled.has(node.name) || node.errors ? 'bad' : node.active ? 'active' : '',
  }));
  const arrows = edges.map(({from, to, active, synchronous}) => ({from, to, style: `${active ? 'bold' : ''} ${synchronous ? '' : 'dashed'}`}));
  flows.get(channel).replaceChildren(
      element('div', {className: 'dim'}, channel),
      ...stalls.map((stall) => element('div', {className: 'bad'}, stall.text)),
      diagram(boxes, arrows));
}

export function forgetFlow(channel) {
  flows.get(channel)?.remove();
  flows.delete(channel);
}
