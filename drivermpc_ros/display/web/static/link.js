/* The connection to the server. The page asks for each frame, so a frame is known to be no older than
 * the question: one that was held up on the way cannot pass for fresh, and none can pile up. */

const RETRY_MS = 500;
const SILENCE_MS = 3000;

/* A path on this server, with the token if the page was opened with one. */
export function address(path, query = {}) {
  const url = new URL(path, location.href);
  const token = new URLSearchParams(location.search).get("token");
  url.search = new URLSearchParams(token ? { ...query, token } : query);
  return url;
}

/* Calls `onRun(run)` on each connection, `onFrame(frame, askedAt)` about every `period` ms, and `onLost()`. */
export function connect({ query, period, ask = () => ({}), onRun, onFrame, onLost }) {
  const url = address("/ws", query);
  url.protocol = url.protocol.replace("http", "ws");

  function open() {
    const socket = new WebSocket(url);
    let askedAt = -Infinity;
    let next;
    let watchdog = setTimeout(drop, SILENCE_MS);

    function drop() {
      clearTimeout(next);
      clearTimeout(watchdog);
      socket.onmessage = socket.onclose = null;
      socket.close();
      onLost();
      setTimeout(open, RETRY_MS);
    }

    function request() {
      askedAt = performance.now();
      if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(ask()));
      watchdog = setTimeout(drop, SILENCE_MS);
    }

    socket.onclose = drop;
    socket.onmessage = ({ data }) => {
      clearTimeout(next);
      clearTimeout(watchdog);
      next = setTimeout(request, Math.max(0, askedAt + period - performance.now()));
      const message = JSON.parse(data);
      if (message.run) onRun(message.run);
      else onFrame(message, askedAt);
      if (message.last) drop();
    };
  }
  open();
}

/* Runs `expire` once `seconds` have passed since `askedAt`, unless it is renewed. Says whether any are left. */
export function lease(expire) {
  let timer;
  return (askedAt, seconds) => {
    clearTimeout(timer);
    const left = askedAt + 1000 * seconds - performance.now();
    if (left > 0) timer = setTimeout(expire, left);
    return left > 0;
  };
}
