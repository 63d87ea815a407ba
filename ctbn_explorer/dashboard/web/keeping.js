// Keeps the work in the browser, and opens what a link names.

function attempt(action) {
  try {
    return action();
  } catch {
    return null; // storage can be full or switched off
  }
}

export const remembered = (name) => attempt(() => localStorage.getItem(`ctbn-explorer:${name}`));
export const remember = (name, text) => attempt(() => localStorage.setItem(`ctbn-explorer:${name}`, text) ?? true);

function digest(text) {
  let hash = 0;
  for (const letter of text) hash = (Math.imul(hash, 31) + letter.codePointAt(0)) | 0;
  return hash;
}

// A reload finds this tab's own work. A new tab finds the latest work, unless its link says otherwise.
export function keepWork(app, origin) {
  const example = new URLSearchParams(location.search).get("example");
  const packed = new URLSearchParams(location.hash.slice(1)).get("scenario");
  const key = `ctbn-explorer:${origin}:${digest(`${example}${packed}`)}`;
  const text = attempt(() => sessionStorage.getItem(key)) ?? (example || packed ? null : remembered(origin));
  if (text) app.send("restore", { text });
  else if (packed) app.send("open_link", { packed });
  else if (example) app.send("open_example", { name: example });

  let warned = false;
  app.on(["draft"], () => {
    const { can_undo: edited, can_redo: undone } = app.parts.controls;
    if (!edited && !undone) return;
    const kept = attempt(() => sessionStorage.setItem(key, app.parts.draft.text) ?? true);
    remember(origin, app.parts.draft.text);
    if (!kept && !warned) app.tell(["message"], { refusal: "This browser cannot keep a copy of your work. Use Save." });
    warned = !kept;
  });
  window.addEventListener("hashchange", () => location.reload());

  let probing = false;
  app.on(["lost"], async () => {
    if (!app.ui.lost || probing) return;
    probing = true;
    const script = document.querySelector("script[src*='static/js/bokeh']");
    const closed = window.Bokeh?.documents.every((doc) => doc.connectionLost);
    const reply = closed && await fetch(script.src, { method: "HEAD", cache: "no-store" }).catch(() => null);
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

export function download(name, text) {
  const link = Object.assign(document.createElement("a"), { download: name, href: URL.createObjectURL(new Blob([text])) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

// Too large a message would close the connection without a word, so it is refused here.
export function upload(app, file, command, origin = null) {
  const limit = app.parts.constants.upload_bytes;
  if (file.size > limit) {
    const size = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
    const refusal = `${file.name} has ${size(file.size)}; the limit here is ${size(limit)}. Open larger files from Python.`;
    app.tell(["message"], { refusal, origin });
    return;
  }
  const reader = new FileReader();
  reader.onload = () => app.send(command, { data: reader.result.split("base64,")[1] ?? "", name: file.name }, origin);
  reader.readAsDataURL(file);
}

export function chooseFile(app, command, origin) {
  const input = Object.assign(document.createElement("input"), { type: "file" });
  input.onchange = () => input.files[0] && upload(app, input.files[0], command, origin);
  input.click();
}
