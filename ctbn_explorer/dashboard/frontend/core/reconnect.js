// Notices a lost connection, and reloads the page once the server is back.

/** Say whether the server answers a request for one of its static files. */
async function serverIsUp() {
  const script = document.querySelector("script[src*='static/js/bokeh']");
  const reply = await fetch(script.src, { method: "HEAD", cache: "no-store" }).catch(() => null);
  return Boolean(reply?.ok);
}

/** Watch the connection of a served page. Autosave restores the work after a reload. */
export function reloadWhenServerReturns(app, model) {
  // Without this message, the server would keep this tab's place for half a minute more.
  window.addEventListener("pagehide", () => model.send_msg(JSON.stringify({ gone: true })));
  // A page that comes back from the browser's cache has therefore lost its session.
  window.addEventListener("pageshow", (event) => {
    if (event.persisted) location.reload();
  });

  for (const bokehDocument of window.Bokeh?.documents ?? []) {
    bokehDocument.on_event("connection_lost", () => {
      bokehDocument.connectionLost = true;
      app.setUi({ disconnected: true });
    });
  }

  // The event is emitted repeatedly while Python is silent, so this polls the server.
  let checking = false;
  app.on(["disconnected"], async () => {
    if (!app.ui.disconnected || checking) return;
    checking = true;
    const socketIsClosed = window.Bokeh?.documents.every((each) => each.connectionLost);
    if (socketIsClosed && (await serverIsUp())) location.reload();
    checking = false;
  });
}
