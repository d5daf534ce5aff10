// The live feed. Each frame is asked for, so silence means that the recorder is lost.

const TICK_MS = 250;
const LOST_TICKS = 6;
const GIVE_UP_TICKS = 20;
const RETRY_MS = 700;

/** `view` gives what the page shows; `onframe` is also told whether the connection is new. */
export function connect({ view, onframe, onlost }) {
  let socket = null;
  let silentTicks = 0;

  function open() {
    let frames = 0;
    const own = new WebSocket(`ws://${location.host}/api/live`);
    const request = () => own.send(JSON.stringify(view()));
    [socket, silentTicks] = [own, 0];
    own.onopen = request;
    own.onclose = drop;
    own.onmessage = ({ data }) => {
      silentTicks = 0;
      request();
      onframe(JSON.parse(data), frames++ === 0);
    };
  }

  function drop() {
    Object.assign(socket, { onopen: null, onclose: null, onmessage: null }).close();
    socket = null;
    onlost();
    setTimeout(open, RETRY_MS);
  }

  // Ticks are counted and not timed, so that a page that was itself busy raises no false alarm.
  setInterval(() => {
    if (!socket) return;
    silentTicks += 1;
    if (silentTicks >= GIVE_UP_TICKS) drop();
    else if (silentTicks === LOST_TICKS && socket.readyState === WebSocket.OPEN) onlost();
  }, TICK_MS);
  open();
}
