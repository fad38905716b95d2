// Helpers for the other scripts, and what the frame around the pages needs.
window.dash_clientside = window.dash_clientside || {};

window.hrt = {
  set: (id, props) => window.dash_clientside.set_props(id, props),

  trigger: () => (window.dash_clientside.callback_context.triggered[0] || {}).prop_id || "",

  doubles(base64) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Float64Array(bytes.buffer);
  },

  fixed(value, digits) {
    if (value === null || value === undefined || Number.isNaN(value)) return "–";
    return (Math.abs(value) < 1e-9 ? 0 : value).toFixed(digits).replace("-", "−");
  },

  notify(text) {
    hrt.set("notice", { children: text });
    hrt.set("notice-box", { hidden: false });
  },
};

window.dash_clientside.shell = {
  always: () => true,

  // The server has deleted everything, so the keys and settings held here go too.
  forget() {
    sessionStorage.clear();
    sessionStorage.setItem("just-deleted", "1");
    location.reload();
  },

  opened() {
    if (!sessionStorage.getItem("just-deleted")) return;
    sessionStorage.removeItem("just-deleted");
    setTimeout(() => hrt.notify("All your data has been deleted from the server."), 100);
  },
};

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-save]");
  const plot = button && document.querySelector(`#${button.dataset.graph} .js-plotly-plot`);
  if (!plot) return;
  const format = button.dataset.save;
  const recording = document.querySelector("#marks .file-name")?.textContent.split(".")[0];
  const filename = [recording, button.dataset.graph].filter(Boolean).join("-");
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  Plotly.downloadImage(plot, { format, filename, scale: format === "png" ? 3 : 1, ...size });
});

// Dash says nothing when a request fails, which would leave old numbers under new settings.
{
  const send = window.fetch;
  let waiting = 0;
  window.fetch = (...request) => (String(request[0]).includes("_dash-update-component") ? hrt.request : send)(...request);
  hrt.request = async (...request) => {
    const bar = document.querySelector(".top");
    bar?.classList.toggle("busy", ++waiting > 0);
    try {
      const response = await send(...request);
      if (!response.ok) throw new Error(`HTTP ${response.status}`);
      return response;
    } catch (error) {
      document.documentElement.classList.add("out-of-date");
      hrt.notify("The server did not answer, so this page may be out of date. Reload it to carry on.");
      throw error;
    } finally {
      bar?.classList.toggle("busy", --waiting > 0);
    }
  };
}
