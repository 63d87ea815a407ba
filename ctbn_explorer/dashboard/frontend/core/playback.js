// Plays the states that the server sends, spread evenly over the time until the next are expected.

const SLACK = 1.25; // so that a late reel finds something still playing

export function reel(show) {
  let queue = [];
  let [shown, received, start] = [0, 0, null];
  let [arrived, gap, stride, due, playing] = [0, 80, 0, 0, false];

  function present(shot) {
    shown = shot?.shot ?? shown;
    show(shot && { ...shot, start });
  }

  function play(now) {
    if (queue.length && now >= due - 4) {
      let shot = queue.shift();
      due = Math.max(due, now - 16) + stride;
      while (queue.length && due < now) [shot, due] = [queue.shift(), due + stride];
      present(shot);
    }
    playing = queue.length > 0;
    if (playing) requestAnimationFrame(play);
  }

  function enqueue(shots) {
    const fresh = shots.filter(({ shot }) => shot > received && (received = shot));
    if (!fresh.length) return;
    const now = performance.now();
    gap = 0.7 * gap + 0.3 * Math.min(now - arrived, 2 * gap + 100);
    arrived = now;
    queue.push(...fresh);
    stride = (SLACK * gap) / queue.length;
    due = Math.min(due, now + stride / 2);
    if (!playing) requestAnimationFrame(play);
    playing = true;
  }

  return {
    // The numbers of the shot on screen, and of the latest that need not be sent again.
    place: () => [shown, received],
    hold: () => {
      queue = [];
    },
    // `parts` are the server's. Paused or newly started chains are shown as they are, at once.
    take(parts, changed) {
      if (parts.controls.running && parts.chain && parts.start === start && shown) {
        enqueue([...parts.reel, parts.chain]);
      } else if (changed || parts.start !== start || queue.length || parts.chain?.shot !== shown) {
        [queue, start, received] = [
          [],
          parts.chain ? parts.start : null,
          parts.chain?.shot ?? received,
        ];
        present(parts.chain);
      }
    },
  };
}
