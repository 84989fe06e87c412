// Asks `sinew view` for what is shown, at the pace at which the browser can draw it.
import {byId, element, figure, link} from './dom.js';
import {forgetFlow, showFlow, showSystem} from './graphs.js';
import {forgetImage, showImage} from './images.js';
import {Link} from './link.js';
import {addToPlot, drawPlot, plottedChannels, showFields} from './plot.js';
import {drawScene, forgetThing, notePose, showThing} from './scene.js';

const MOST_LINES = 1000;
// How each standard message is drawn, and how many of them are from the start.
const image = {show: (kind, packet) => showImage(packet), most: 4};
const thing = {show: showThing, most: 6};
const DRAWN = new Map(Object.entries({
  Image: image, CompressedImage: image, PointCloud: thing, VoxelMap: thing, LaserScan: thing, BallFlights: thing,
  Pose: {show: (kind, {value}) => notePose(value), most: 32},
  Poses: {show: (kind, {value}) => Array.from(value.poses).forEach(notePose), most: 8},
  FlowStatus: {show: (kind, {channel, value}) => showFlow(channel, value), most: 8},
}));

const channels = new Map();  // By name: {kind, row, tick}.
let server, chosen, mayChange = false, rate = 1, latest;

const kindOf = (type) => type.startsWith('sinew/msg/') ? type.split(':')[1] : '';
const complain = (text) => { byId('trouble').textContent = text ?? ''; };
const undraw = (name) => [forgetImage, forgetThing, forgetFlow].forEach((forget) => forget(name));

async function ask(request) {
  const answer = await server.ask(request);
  if (answer.error ?? answer.warning) complain(answer.error ?? answer.warning);
  return answer;
}

function choose(name) {
  chosen = byId('fields-of').textContent = name;
  showFields({channel: name, value: {}});
  if (channels.get(name)?.last) showFields(channels.get(name).last);
}

function addChannel(name, type) {
  const kind = kindOf(type), way = DRAWN.get(kind);
  const drawn = [...channels.values()].filter((other) => DRAWN.get(other.kind) === way && other.tick.checked).length;
  const tick = element('input', {type: 'checkbox', hidden: !way, checked: drawn < way?.most, ariaLabel: `Draw ${name}`, onchange: () => undraw(name)});
  const cells = [tick, link(name, () => choose(name)), kind || type, '', ''];
  const row = element('tr', {}, ...cells.map((cell, i) => element('td', {className: i > 2 ? 'number' : ''}, cell)));
  const after = [...channels.keys()].sort().find((other) => other > name);
  byId('channels').insertBefore(row, channels.get(after)?.row ?? null);
  channels.set(name, {type, kind, row, tick});
}

function showChannels(list) {
  for (const [name, {type, row}] of channels) {
    if (list.some((channel) => channel.name === name && channel.type === type)) continue;
    row.remove();
    undraw(name);
    channels.delete(name);
  }
  for (const {name, type} of list) if (!channels.has(name)) addChannel(name, type);
  for (const [name, {row}] of channels) {
    const onHosts = list.filter((channel) => channel.name === name);
    row.cells[3].textContent = figure(Math.max(...onHosts.map((channel) => channel.rate_hz)));
    row.cells[4].textContent = onHosts.reduce((sum, channel) => sum + channel.lost, 0);
    row.cells[4].classList.toggle('bad', onHosts.some((channel) => channel.lost_per_s > 0));
  }
}

function showLog(lines) {
  const log = byId('log'), atEnd = log.scrollTop + log.clientHeight >= log.scrollHeight - 4;
  for (const {component, time_ms: time, text} of lines) {
    const when = new Date(time).toTimeString().slice(0, 8);
    log.append(element('div', {className: /^(warning|error):/.test(text) ? 'bad' : ''}, element('span', {className: 'dim'}, `${when} ${component} `), text));
  }
  while (log.children.length > MOST_LINES) log.firstChild.remove();
  if (atEnd) log.scrollTop = log.scrollHeight;
}

async function showParameters(component) {
  const {parameters = []} = await ask({op: 'parameters', component});
  byId('parameters-of').textContent = component + (mayChange ? '' : ': changes need the token');
  byId('parameters').replaceChildren(...parameters.map(({name, value, help, live}) => {
    const field = element('input', {type: 'text', value, disabled: !live || !mayChange, ariaLabel: name});
    field.onkeydown = async ({key}) => {
      if (key !== 'Enter') return;
      complain('');
      await ask({op: 'set', component, name, value: field.value});
      showParameters(component);
    };
    return element('tr', {title: help}, element('td', {}, name), element('td', {}, field));
  }));
}

function take(packet) {
  const channel = channels.get(packet.channel);
  if (!channel) return;
  channel.last = {...packet, bulk: null};
  if (packet.channel === chosen) latest = packet;
  if (packet.error) return complain(`${packet.channel}: ${packet.error}`);
  addToPlot(packet);
  if (channel.tick.checked) DRAWN.get(channel.kind).show(channel.kind, packet);
}

async function refreshOverview() {
  const overview = await ask({op: 'overview'});
  if (overview.error) return;
  mayChange = overview.may_change;
  showChannels(overview.channels);
  showSystem(overview, showParameters, choose);
  showLog(overview.logs);
  const refusals = overview.refused + overview.malformed;
  byId('state').textContent = `${overview.components.length} components, ${channels.size} channels${refusals ? `, ${refusals} requests refused` : ''}`;
  if (overview.warnings.length) complain(overview.warnings[0]);
}

// A channel's value says whether its newest packet is enough.
async function refreshPackets() {
  const wanted = new Map([...channels].filter(([name, {tick}]) => tick.checked || name === chosen).map(([name, {kind}]) => [name, kind !== 'Poses']));
  for (const name of plottedChannels()) if (channels.has(name)) wanted.set(name, DRAWN.get(channels.get(name).kind)?.show === showThing || DRAWN.get(channels.get(name).kind) === image);
  const {now_ms: now, play} = await ask({op: 'packets', channels: Object.fromEntries(wanted)});
  if (latest) showFields(latest);
  latest = null;
  drawPlot(now);
  byId('player').hidden = !play;
  if (!play) return;
  rate = play.rate;
  byId('pause').textContent = rate ? 'Pause' : 'Play';
  byId('clock').textContent = `${play.seconds.toFixed(1)} of ${play.length.toFixed(1)} s`;
  Object.assign(byId('position'), {max: play.length, value: play.seconds});
}

async function run() {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  for (;; await pause(1000)) {
    server = new Link(take);
    try {
      await server.opened;
      byId('log').replaceChildren();
      complain('');
      // A hidden tab gets no frame, and so asks for nothing.
      for (let due = 0; ; await Promise.all([pause(50), new Promise(requestAnimationFrame)])) {
        if (performance.now() >= due) {
          due = performance.now() + 1000;
          await refreshOverview();
        }
        await refreshPackets();
      }
    } catch (error) {
      server.socket.close();
      byId('state').textContent = 'what is shown is old';
      complain(error.message);
    }
  }
}

function animate() {
  drawScene();
  requestAnimationFrame(animate);
}

byId('pause').onclick = () => ask({op: 'steer', rate: rate ? 0 : 1});
byId('position').oninput = ({target}) => ask({op: 'steer', seconds: Number(target.value)});
animate();
run();
