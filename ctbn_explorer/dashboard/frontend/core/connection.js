// @ts-check
// Polls Python for frames, and carries the user's commands with each request.
//
// The next request leaves only after the last reply has been drawn. So a slow browser is never
// sent more than it can draw, and a hidden tab, which stops asking, costs the server nothing.

const SILENCE_MS = 6000; // Far longer than a reply takes, even from a crowded server.
const FIRST_RETRY_MS = 1500; // Long enough that a first reply is unlikely to be on its way.
const WATCHDOG_MS = 500; // How often the two limits above are checked.
const SHORTEST_WAIT_MS = 16; // One refresh of a 60 Hz screen.

/**
 * Python's reply to a request.
 * @typedef {object} Frame
 * @property {number} [client] The view that asked. Several views can share one Python object.
 * @property {Record<string, [revision: number, part: unknown]>} parts The parts that have changed.
 * @property {[serial: number, message: object][]} messages Notes, refusals and downloads.
 * @property {number} heard The serial number of the last message.
 * @property {boolean} working Whether a command is still being carried out.
 * @property {number} wait The milliseconds that should pass between requests.
 */

/**
 * The part of Panel's model that carries messages.
 * @typedef {object} Model
 * @property {(text: string) => void} send_msg
 * @property {(event: string, listener: (text: string) => void) => void} on
 */

/**
 * Create the connection. Polling begins with the first command or call of `requestFrame`.
 * @param {Model} model
 * @param {object} view
 * @param {() => object} view.describeScreen Returns what is in view, to go with each request.
 * @param {() => { shown: number, received: number }} view.playbackPosition
 * @param {(frame: Frame) => void} view.onFrame
 * @param {() => void} view.onSilence Called repeatedly while a reply is overdue.
 */
export function createConnection(model, { describeScreen, playbackPosition, onFrame, onSilence }) {
  const client = Math.random();
  /** @type {Record<string, number>} */
  const revisions = {};
  /** @type {[name: string, details: object, origin: string | null][]} */
  const commands = [];
  let lastMessage = -1; // It stays negative until the first reply.
  let requestedAt = 0; // It is zero unless a reply is awaited.
  let screenSent = "";
  let timer = 0;
  let closed = false;

  /** @param {number} milliseconds */
  function scheduleRequest(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(request, milliseconds);
  }

  /** Ask for a frame without delay, unless one is already on its way. */
  function requestFrame() {
    if (!requestedAt) scheduleRequest(0);
  }

  function request() {
    if (closed) return;
    if (document.hidden && !commands.length) return;
    const screen = describeScreen();
    const { shown, received } = playbackPosition();
    const message = {
      client,
      have: revisions,
      heard: lastMessage,
      commands: commands.splice(0),
      snapshots: [shown, received],
      ...screen,
    };
    requestedAt = performance.now();
    screenSent = JSON.stringify(screen);
    model.send_msg(JSON.stringify(message));
  }

  /** @param {string} text */
  function receive(text) {
    /** @type {Frame} */
    const frame = JSON.parse(text);
    // A message for no particular view means that Python code has changed something.
    if (!frame.client) requestFrame();
    if (frame.client !== client || closed) return;
    const roundTrip = performance.now() - requestedAt;
    requestedAt = 0;
    for (const [name, [revision]] of Object.entries(frame.parts)) revisions[name] = revision;
    try {
      onFrame(frame);
    } finally {
      // Polling goes on even if a card has failed to draw itself.
      lastMessage = frame.heard;
      const isUrgent = commands.length > 0 || screenSent !== JSON.stringify(describeScreen());
      scheduleRequest(isUrgent ? 0 : Math.max(frame.wait - roundTrip, SHORTEST_WAIT_MS));
    }
  }

  function reportVisibility() {
    if (document.hidden) model.send_msg(JSON.stringify({ hidden: true }));
    else requestFrame();
  }

  function checkForSilence() {
    if (!requestedAt) return;
    const waited = performance.now() - requestedAt;
    if (waited > SILENCE_MS) onSilence();
    // In a notebook, a message is lost if it is sent before the kernel is listening.
    if (waited > FIRST_RETRY_MS && lastMessage < 0) request();
  }

  model.on("msg:custom", receive);
  document.addEventListener("visibilitychange", reportVisibility);
  const watchdog = setInterval(checkForSilence, WATCHDOG_MS);

  return {
    requestFrame,

    /**
     * Queue a command for the next request.
     * @param {string} name
     * @param {object} details
     * @param {string | null} origin
     */
    send(name, details, origin) {
      commands.push([name, details, origin]);
      requestFrame();
    },

    /**
     * Drop the last queued command if it has this name.
     * @param {string} name
     */
    withdrawLast(name) {
      if (commands.at(-1)?.[0] === name) commands.pop();
    },

    /** @param {string} name */
    isQueued: (name) => commands.some(([queued]) => queued === name),

    hasQueued: () => commands.length > 0,

    close() {
      closed = true;
      clearInterval(watchdog);
      document.removeEventListener("visibilitychange", reportVisibility);
    },
  };
}
