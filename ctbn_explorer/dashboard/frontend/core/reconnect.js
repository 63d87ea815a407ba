// Notices a lost connection, and reloads the page once the server is back.

export function reconnect(app, model) {
  // Otherwise the server would keep this tab's place for half a minute more.
  window.addEventListener("pagehide", () => model.send_msg(JSON.stringify({ gone: true })));
  window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
  let probing = false;
  app.on(["lost"], async () => {
    if (!app.ui.lost || probing) return;
    probing = true;
    const script = document.querySelector("script[src*='static/js/bokeh']");
    const closed = window.Bokeh?.documents.every((doc) => doc.connectionLost);
    const reply =
      closed && (await fetch(script.src, { method: "HEAD", cache: "no-store" }).catch(() => null));
    if (reply?.ok) location.reload();
    probing = false;
  });
  for (const doc of window.Bokeh?.documents ?? []) {
    doc.on_event("connection_lost", () => {
      doc.connectionLost = true;
      app.set({ lost: true });
    });
  }
}
