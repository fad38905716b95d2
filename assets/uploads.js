// Drop zones: post each file to the server, then hand its key to the page. See web/uploads.py.
{
  const AT_ONCE = 4;

  const post = async (file, zone) => {
    const entry = { name: file.name, size: file.size };
    // A file past the limit is never sent; the server words the refusal from its size.
    if (file.size > Number(zone.dataset.maxBytes)) return entry;
    try {
      const headers = { "X-Requested-With": "hrt-dashboard" };
      const response = await fetch(zone.dataset.url, { method: "POST", headers, body: file });
      if (response.status === 413) return { ...entry, error: "A proxy refused the file as too large." };
      return { ...entry, ...(await response.json()) };
    } catch {
      return { ...entry, error: "It could not be sent. It may be a folder, or the server may be down." };
    }
  };

  const upload = async (files, zone) => {
    const most = zone.dataset.multiple === "true" ? Number(zone.dataset.maxFiles) : 1;
    if (files.length > most) return hrt.notify(`Too many files: the limit here is ${most} at a time.`);
    if (!files.length || zone.classList.contains("sending")) return;
    const status = zone.querySelector(".dropzone-status");
    const entries = [];
    let next = 0;
    zone.classList.add("sending");
    const worker = async () => {
      while (next < files.length) {
        const at = next++;
        status.textContent = files.length > 2 ? `Sending ${at + 1} of ${files.length}…` : "Sending…";
        entries[at] = { ...(await post(files[at], zone)), sent: Date.now() };
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, worker));
    status.textContent = "";
    zone.classList.remove("sending");
    hrt.set(zone.dataset.store, { data: entries });
  };

  // Dash has no plain file input, so each zone is given one.
  const slots = document.getElementsByClassName("dropzone-input");
  new MutationObserver(() => {
    for (const slot of slots) {
      if (slot.firstChild) continue;
      const input = Object.assign(document.createElement("input"), { type: "file" });
      input.multiple = slot.parentElement.dataset.multiple === "true";
      input.addEventListener("change", () => {
        upload([...input.files], slot.parentElement);
        input.value = "";
      });
      slot.append(input);
    }
  }).observe(document.documentElement, { childList: true, subtree: true });

  // A drop beside the zones goes to the page's first, rather than making the browser leave.
  const zoneFor = (event) => event.target.closest?.(".dropzone") || document.querySelector(".dropzone");
  const light = (zone) =>
    document.querySelectorAll(".dropzone").forEach((other) => other.classList.toggle("over", other === zone));
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    light(zoneFor(event));
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || light(null));
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    light(null);
    if (zoneFor(event)) upload([...event.dataTransfer.files], zoneFor(event));
  });
}
