// The WebSocket to `sinew view`: one answer for each question, and packets before it.
export class Link {
  constructor(onPacket) {
    const folder = location.pathname.replace(/\/?(index\.html)?$/, '/');
    this.socket = new WebSocket(`ws://${location.host}${folder}`, 'sinew.view.v1');
    this.socket.binaryType = 'arraybuffer';
    this.waiting = [];
    this.opened = new Promise((resolve, reject) => {
      this.socket.onopen = resolve;
      this.socket.onclose = () => {
        for (const {fail} of [{fail: reject}, ...this.waiting.splice(0)]) fail(new Error('not connected'));
      };
    });
    this.socket.onmessage = ({data}) => {
      if (typeof data === 'string') return this.waiting.shift().succeed(JSON.parse(data));
      const length = new DataView(data).getUint32(0, true);
      const head = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
      onPacket({...head, bulk: data.slice(4 + length)});
    };
  }

  async ask(request) {
    await this.opened;
    if (this.socket.readyState !== WebSocket.OPEN) throw new Error('not connected');
    this.socket.send(JSON.stringify(request));
    return new Promise((succeed, fail) => this.waiting.push({succeed, fail}));
  }
}
