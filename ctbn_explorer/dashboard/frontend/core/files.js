// Downloads and uploads.

// The browser does not say when a download has begun, so its URL is kept for a generous time.
const DOWNLOAD_URL_MS = 10000;

/** Save a text to the user's disk. */
export function download(fileName, text) {
  const link = document.createElement("a");
  link.download = fileName;
  link.href = URL.createObjectURL(new Blob([text]));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_URL_MS);
}

const formatSize = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

/** Send a command to Python with a file's name, and its content in base 64. */
export function upload(app, file, command, origin = null) {
  // Too large a message would close the connection with no explanation, so it is refused here.
  const limit = app.parts.constants.upload_bytes;
  if (file.size > limit) {
    const sizes = `${file.name} has ${formatSize(file.size)}; the limit here is ${formatSize(limit)}.`;
    app.emit(["message"], { refusal: `${sizes} Open larger files from Python.`, origin });
    return;
  }
  const reader = new FileReader();
  reader.onload = () => {
    const data = reader.result.split("base64,")[1] ?? "";
    app.send(command, { data, name: file.name }, origin);
  };
  reader.readAsDataURL(file);
}

/** Let the user choose a file, and pass it to `onChosen`. */
export function askForFile(onChosen) {
  const input = document.createElement("input");
  input.type = "file";
  input.onchange = () => {
    const [file] = input.files;
    if (file) onChosen(file);
  };
  input.click();
}

/** Let the user choose a file, and upload it. */
export function chooseFile(app, command, origin) {
  askForFile((file) => upload(app, file, command, origin));
}

/** Open any file that is dropped on `root`. */
export function openDroppedFiles(app, root) {
  root.ondragover = (event) => event.preventDefault();
  root.ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    const [file] = event.dataTransfer.files;
    if (file) upload(app, file, "open_file");
  };
}
