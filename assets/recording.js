// The Recording page: link the VPB table with the plots.
{
  const EXCLUDED = 512;
  const PHYSIOLOGY_DELAY_MS = 700;
  const TYPING_MS = 250;
  // The grid loads late, and the one from an earlier visit to the page may still be registered.
  const grid = async () => {
    for (;;) {
      const api = await window.dash_ag_grid.getApiAsync("vpb-grid");
      if (!api.isDestroyed() || !document.getElementById("vpb-grid")) return api;
      await new Promise((resume) => setTimeout(resume, 50));
    }
  };
  const select = (index) => hrt.set("selected-vpb", { data: { index, at: Date.now() } });

  const clock = (seconds, start) => {
    const total = Math.floor(start === null ? seconds : (seconds + start) % 86400);
    const parts = [Math.floor(total / 3600), Math.floor(total / 60) % 60, total % 60];
    return parts.map((part) => String(part).padStart(2, "0")).join(":");
  };

  const rowsOf = (table) => {
    const columns = Object.entries(table.columns).map(([name, data]) => [name, hrt.doubles(data)]);
    return Array.from(columns[0][1], (_, at) => {
      const row = {};
      for (const [name, values] of columns) row[name] = Number.isNaN(values[at]) ? null : values[at];
      row.used = !row.flags;
      row.status = table.statuses[row.flags];
      row.clock = clock(row.time_s, table.start);
      return row;
    });
  };

  const mark = (api, shown) => {
    const node = shown && api.getRowNode(String(shown.index));
    if (!node) return api.deselectAll();
    node.setSelected(true);
    api.ensureNodeVisible(node);
  };

  hrt.onPlotClick = (graph, { x, data, customdata }) => {
    if (graph === "kl-space" && customdata !== undefined) select(customdata);
    if (graph !== "timeline") return;
    const lane = (row) => (row.used ? "Used" : row.flags & EXCLUDED ? "Excluded" : "Rejected");
    const rows = allRows.filter((row) => !data.meta || lane(row) === data.meta);
    select(rows.reduce((a, b) => (Math.abs(b.time_s - x) < Math.abs(a.time_s - x) ? b : a)).id);
  };

  let allRows = [];
  let onDisplay;
  let physiologyTimer;

  window.dash_clientside.recording = {
    async listRows(table, filter) {
      if (!table) return;
      allRows = rowsOf(table);
      const api = await grid();
      // Straight to the grid: Dash would copy and compare every row.
      api.setGridOption("rowData", allRows.filter((row) => filter === "all" || row.used === (filter === "used")));
      // The wrapper clears the selection once it hears of the new rows.
      setTimeout(() => mark(api, onDisplay), 50);
    },

    showAll: () => "all",

    async highlight(shown) {
      onDisplay = shown;
      mark(await grid(), shown);
    },

    // Previous and next follow the table as it is filtered and sorted.
    step(_previous, _next, shown) {
      const direction = hrt.trigger().startsWith("vpb-next") ? 1 : -1;
      const api = window.dash_ag_grid.getApi("vpb-grid");
      const ids = [];
      api.forEachNodeAfterFilterAndSort((node) => ids.push(node.data.id));
      if (!ids.length) return;
      const current = api.getSelectedRows()[0]?.id ?? shown.index;
      let at = ids.indexOf(current);
      if (at < 0) at = ids.filter((id) => id < current).length - (direction > 0 ? 1 : 0);
      const index = ids[(at + direction + ids.length) % ids.length];
      onDisplay = { index };
      mark(api, onDisplay);
      select(index);
    },

    pickPoint(picked) {
      if ((picked?.customdata ?? null) === null) return;
      select(picked.customdata);
      document.getElementById("vpb").scrollIntoView({ behavior: "smooth", block: "center" });
    },

    // Denoising waits until the main result has been left alone for a moment.
    requestPhysiology(_drawn, tuning) {
      const changes = window.dash_clientside.callback_context.triggered.map((change) => change.prop_id);
      // While tuned, the number boxes only echo the result.
      if (tuning === "tuned" && changes.every((id) => /^svr-(?!tuning|mirror)/.test(id))) return;
      clearTimeout(physiologyTimer);
      hrt.set("physiology-body", { className: "stack stale" });
      const delay = changes.includes("drawn.data") ? PHYSIOLOGY_DELAY_MS : TYPING_MS;
      physiologyTimer = setTimeout(() => {
        if (!document.getElementById("physiology")?.offsetParent) return;
        hrt.set("physiology-request", { data: Date.now() });
      }, delay);
    },
  };
}
