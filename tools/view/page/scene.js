// The 3D scene, with z up. Each thing comes as points of x, y, z and a radius.
import {byId} from './dom.js';

const MOST_SPHERES = 2048;
const things = new Map(), poses = new Map();
let stage, changed = true;

function makeStage() {
  if (!window.THREE) return byId('scene').append('The scene needs three.js: install the package libjs-three.');
  let renderer;
  try {
    renderer = new THREE.WebGLRenderer({antialias: true, preserveDrawingBuffer: true});
  } catch {
    return byId('scene').append('The scene needs WebGL, which this browser does not offer.');
  }
  const scene = Object.assign(new THREE.Scene(), {background: new THREE.Color(0x181c22)});
  const camera = new THREE.PerspectiveCamera(45, 1, 0.05, 200);
  camera.up.set(0, 0, 1);
  camera.position.set(3.2, 2.2, 2.6);
  const sun = new THREE.DirectionalLight(0xffffff, 0.7);
  sun.position.set(2, 1, 3);
  scene.add(new THREE.GridHelper(10, 10, 0x596577, 0x2f3742).rotateX(Math.PI / 2), new THREE.AxesHelper(0.5), new THREE.AmbientLight(0xffffff, 0.45), sun);
  const controls = new THREE.OrbitControls(camera, byId('scene').appendChild(renderer.domElement));
  controls.target.set(0.2, 0.2, 0.9);
  controls.update();
  controls.addEventListener('change', () => { changed = true; });
  new ResizeObserver(() => {
    const {clientWidth: width, clientHeight: height} = byId('scene');
    renderer.setSize(width, height);
    camera.aspect = width / height;
    camera.updateProjectionMatrix();
    changed = true;
  }).observe(byId('scene'));
  stage = {renderer, scene, camera};
}

function spheres(numbers, colour) {
  const ball = new THREE.SphereBufferGeometry(1, 14, 10), count = numbers.length / 4;
  const mesh = new THREE.InstancedMesh(ball, new THREE.MeshLambertMaterial({color: colour}), count);
  const place = new THREE.Matrix4();
  for (let i = 0; i < count; ++i) {
    const [x, y, z, radius] = numbers.subarray(4 * i, 4 * i + 4);
    mesh.setMatrixAt(i, place.makeScale(radius, radius, radius).setPosition(x, y, z));
  }
  return mesh;
}

// Coloured along their frame's z.
function dots(numbers, size) {
  const count = numbers.length / 4, places = new Float32Array(3 * count), colours = new Float32Array(3 * count);
  const colour = new THREE.Color();
  for (let i = 0; i < count; ++i) {
    places.set(numbers.subarray(4 * i, 4 * i + 3), 3 * i);
    colour.setHSL(0.62 - 0.22 * numbers[4 * i + 2], 0.6, 0.55).toArray(colours, 3 * i);
  }
  const geometry = new THREE.BufferGeometry();
  geometry.setAttribute('position', new THREE.BufferAttribute(places, 3));
  geometry.setAttribute('color', new THREE.BufferAttribute(colours, 3));
  return new THREE.Points(geometry, new THREE.PointsMaterial({size, vertexColors: THREE.VertexColors}));
}

export function forgetThing(channel) {
  const old = things.get(channel)?.object;
  things.delete(channel);
  stage?.scene.remove(old);
  old?.geometry.dispose();
  old?.material.dispose();
  changed = true;
}

export function showThing(kind, {channel, value, bulk}) {
  if (!stage) return;
  forgetThing(channel);
  const numbers = new Float32Array(bulk);
  if (!numbers.length) return;
  const round = kind !== 'VoxelMap' && numbers[3] > 0 && numbers.length <= 4 * MOST_SPHERES;
  const object = round ? spheres(numbers, kind === 'BallFlights' ? 0xf5b04c : 0xcfd6df) : dots(numbers, Math.max(3 * numbers[3], 0.012));
  stage.scene.add(Object.assign(object, {frustumCulled: false, matrixAutoUpdate: false}));
  things.set(channel, {object, frame: value.frame});
}

export function notePose({parent, frame, position: p, orientation: q}) {
  if (!stage || !p || !q || (poses.size >= 4096 && !poses.has(frame))) return;
  const turn = new THREE.Quaternion(q.x, q.y, q.z, q.w);
  poses.set(frame, {parent, matrix: new THREE.Matrix4().compose(new THREE.Vector3(p.x, p.y, p.z), turn, new THREE.Vector3(1, 1, 1))});
  changed = true;
}

// A frame with no pose is taken for the world.
export function drawScene() {
  if (!stage || !changed) return;
  changed = false;
  for (const {object, frame} of things.values()) {
    object.matrix.identity();
    for (let pose = poses.get(frame), depth = 0; pose && depth < 32; pose = poses.get(pose.parent), ++depth) object.matrix.premultiply(pose.matrix);
    object.matrixWorldNeedsUpdate = true;
  }
  stage.renderer.render(stage.scene, stage.camera);
}

makeStage();
