// The browser's half of transfer.py.
const PIECE = 2_000_000; // bytes, well under the limit of one message
const PATIENCE = 20_000; // milliseconds

// Send one message, and wait for its reply. A long silence is shown.
function ask(model, status, message, pieces = []) {
  return new Promise((resolve) => {
    const timer = setTimeout(() => (status.textContent = model.get("waiting")), PATIENCE);
    const hear = (reply, buffers) => {
      if (reply.transfer !== message.transfer) return;
      clearTimeout(timer);
      model.off("msg:custom", hear);
      resolve({ ...reply, buffers });
    };
    model.on("msg:custom", hear);
    model.send(message, undefined, pieces);
  });
}

async function upload(send, files, status) {
  const total = files.reduce((sum, file) => sum + file.size, 0);
  let sent = 0;
  if (!(await send({ files: files.map((file) => [file.name, file.size]) })).go_on) return;
  try {
    for (const [piece, file] of files.entries()) {
      for (let at = 0; at < file.size; at += PIECE) {
        const bytes = await file.slice(at, at + PIECE).arrayBuffer();
        if (!(await send({ piece }, [bytes])).go_on) return;
        status.textContent = `${Math.floor((100 * (sent += bytes.byteLength)) / total)}%`;
      }
    }
  } catch {
    // A locked or vanished file. The kernel finds it short, and says so.
  }
  await send({ done: true });
}

async function download(send) {
  const { name, buffers } = await send({});
  const href = URL.createObjectURL(new Blob(buffers));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function render({ model, el }) {
  const add = (tag, fields) => el.appendChild(Object.assign(document.createElement(tag), fields));
  const button = add("button", { type: "button", className: "jupyter-button" });
  const status = add("span", { role: "status" });
  const label = () => (button.textContent = model.get("label"));
  const run = async (job) => {
    const transfer = Math.random().toString(36);
    status.textContent = "\u2026";
    await job((message, pieces) => ask(model, status, { ...message, transfer }, pieces));
    status.textContent = "";
  };
  el.classList.add("kpnb-transfer");
  model.on("change:label", label);
  label();
  if (!model.get("takes")) return void (button.onclick = () => run(download));

  const input = add("input", { type: "file", hidden: true, multiple: model.get("takes") === "several" });
  button.onclick = () => input.click();
  input.onchange = () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be given again, once it is corrected
    if (files.length) run((send) => upload(send, files, status));
  };
}

export default { render };
