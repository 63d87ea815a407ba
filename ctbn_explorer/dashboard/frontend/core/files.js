// Files into and out of the page.

export function download(name, text) {
  const link = Object.assign(document.createElement("a"), {
    download: name,
    href: URL.createObjectURL(new Blob([text])),
  });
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
  reader.onload = () =>
    app.send(command, { data: reader.result.split("base64,")[1] ?? "", name: file.name }, origin);
  reader.readAsDataURL(file);
}

export function chooseFile(app, command, origin) {
  const input = Object.assign(document.createElement("input"), { type: "file" });
  input.onchange = () => input.files[0] && upload(app, input.files[0], command, origin);
  input.click();
}
