// @ts-check
// Polls Python for frames, and carries the user's commands with each request.
//
// The next request leaves only after the last reply has been drawn. So a slow browser is never
// sent more than it can draw, and a hidden tab, which stops asking, costs the server nothing.
//
// A notebook can lose a message, so a request that gets no reply is repeated. It keeps its serial
// number, by which Python knows not to carry out its commands twice.

const SILENCE_MS = 6000; // Far longer than a reply takes, even from a crowded server.
const FIRST_RETRY_MS = 1500; // Long enough that a reply is unlikely to be on its way.
const WATCHDOG_MS = 500; // How often the two limits above are checked.
const SHORTEST_WAIT_MS = 16; // One refresh of a 60 Hz screen.

// Each retry waits twice as long as the last, so these span three minutes. They then stop until
// the user acts, since they would keep a restarted kernel from ever being culled.
const MOST_RETRIES = 7;

// Longer commands go in pieces. Jupyter drops a message of over 10 MiB, and this leaves room for
// escaping, and for Panel to put several retries in one message.
const PIECE_CHARACTERS = 2 ** 19;

/**
 * Python's reply to a request.
 * @typedef {object} Frame
 * @property {number} [client] The view that asked. Several views can share one Python object.
 * @property {number} [serial] The number of the request that it answers.
 * @property {Record<string, [revision: number, part: unknown]>} parts The parts that have changed.
 * @property {[serial: number, message: object][]} messages Notes, refusals and downloads.
 * @property {number} heard The serial number of the last message.
 * @property {boolean} working Whether a command is still being carried out.
 * @property {number | null} wait The milliseconds between requests, or null if nothing will change.
 */

/**
 * The part of Panel's model that carries messages.
 * @typedef {object} Model
 * @property {(text: string) => void} send_msg
 * @property {(event: string, listener: (text: string) => void) => void} on
 * @property {{ roots: () => { _receiver?: object }[] }} [document] Bokeh's document.
 */

/**
 * Discard any reply that has only partly arrived. In a notebook each comes as three messages, and
 * after losing one, Panel would put every later reply together from the wrong three.
 * @param {Model} model
 */
function discardPartialReply(model) {
  for (const root of model.document?.roots() ?? []) {
    if (root._receiver) root._receiver = Reflect.construct(root._receiver.constructor, []);
  }
}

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
  let serial = 0;
  let awaited = ""; // The text of the latest request.
  let retries = 0;
  let retryAt = 0;
  let unsentText = ""; // What remains of the JSON of long commands.
  let screenSent = "";
  let timer = 0;
  let isQuiet = false; // Whether Python has said that there is no need to ask again.
  let wasWoken = false; // Whether Python has reported a change since the latest request.
  let closed = false;

  /** @param {number} milliseconds */
  function scheduleRequest(milliseconds) {
    clearTimeout(timer);
    timer = setTimeout(request, milliseconds);
  }

  /** Ask for a frame without delay, unless one is already on its way. */
  function requestFrame() {
    if (!requestedAt) scheduleRequest(0);
    else if (retries === MOST_RETRIES) {
      retries = 0;
      sendAwaited();
    }
  }

  const hasQueued = () => commands.length > 0 || unsentText !== "";
  const screenHasChanged = () => screenSent !== JSON.stringify(describeScreen());

  /** Empty the queue into a request: all at once if it is short, and otherwise piece by piece. */
  function takeCommands() {
    if (!unsentText) {
      const taken = commands.splice(0);
      const text = JSON.stringify(taken);
      if (text.length <= PIECE_CHARACTERS) return { commands: taken };
      unsentText = text;
    }
    const piece = unsentText.slice(0, PIECE_CHARACTERS);
    unsentText = unsentText.slice(PIECE_CHARACTERS);
    return { commands: [], piece: [piece, unsentText === ""] };
  }

  function request() {
    if (closed || requestedAt) return;
    if (document.hidden && !hasQueued()) return;
    serial += 1;
    const screen = describeScreen();
    const { shown, received } = playbackPosition();
    const message = {
      client,
      serial,
      have: revisions,
      heard: lastMessage,
      ...takeCommands(),
      snapshots: [shown, received],
      ...screen,
    };
    requestedAt = performance.now();
    screenSent = JSON.stringify(screen);
    awaited = JSON.stringify(message);
    retries = 0;
    wasWoken = false;
    sendAwaited();
  }

  function sendAwaited() {
    retryAt = performance.now() + FIRST_RETRY_MS * 2 ** retries;
    model.send_msg(awaited);
  }

  /** @param {string} text */
  function receive(text) {
    /** @type {Frame} */
    const frame = JSON.parse(text);
    // A message for no particular view means that Python code has changed something.
    if (!frame.client) {
      wasWoken = true;
      requestFrame();
    }
    if (frame.client !== client || closed) return;
    if (frame.serial !== serial || !requestedAt) return; // A repeated request was answered twice.
    const roundTrip = performance.now() - requestedAt;
    requestedAt = 0;
    for (const [name, [revision]] of Object.entries(frame.parts)) revisions[name] = revision;
    try {
      onFrame(frame);
    } finally {
      // Polling goes on even if a card has failed to draw itself.
      lastMessage = frame.heard;
      isQuiet = frame.wait === null;
      if (hasQueued() || screenHasChanged() || (isQuiet && wasWoken)) scheduleRequest(0);
      else if (frame.wait !== null) {
        scheduleRequest(Math.max(frame.wait - roundTrip, SHORTEST_WAIT_MS));
      }
    }
  }

  function reportVisibility() {
    if (document.hidden) model.send_msg(JSON.stringify({ hidden: true }));
    else requestFrame();
  }

  function checkForSilence() {
    if (!requestedAt) {
      if (isQuiet && screenHasChanged()) requestFrame();
      return;
    }
    if (performance.now() - requestedAt > SILENCE_MS) onSilence();
    if (performance.now() > retryAt && retries < MOST_RETRIES) {
      if (retries > 0) discardPartialReply(model); // At the first retry, it may be only slow.
      retries += 1;
      sendAwaited();
    }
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

    hasQueued,

    close() {
      closed = true;
      clearInterval(watchdog);
      document.removeEventListener("visibilitychange", reportVisibility);
    },
  };
}
