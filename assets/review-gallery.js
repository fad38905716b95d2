// The Review tab's overviews: a page of beats, and the groups by shape. See gallery.py.
{
  const h = React.createElement;
  const ORDERS = { time: "In time order", slope: "Highest TS first", onset: "Highest TO first" };
  const list = (listed) => hrt.recording.choose({ listed, beat: null, position: 0 });

  // Beats laid over one another, each with a curve a lead.
  const sketch = (beats, height) => {
    const path = (curves) =>
      curves.map((values, k) => {
        const band = height / curves.length;
        return hrt.curve(values, 2, 96 / (values.length - 1), (k + 0.5) * band, 0.46 * band);
      });
    const paths = beats.map((curves, key) => h("path", { key, d: path(curves).join("") }));
    return h("svg", { viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none", "aria-hidden": true }, paths);
  };

  const Thumbnail = React.memo(({ beat, position, current, select }) => {
    const ref = React.useRef();
    React.useEffect(() => {
      if (!current) return;
      // Only the gallery scrolls, never the page.
      const [box, own] = [ref.current.parentNode, ref.current];
      const lowest = own.offsetTop + own.offsetHeight + 4 - box.clientHeight;
      box.scrollTop = Math.min(Math.max(box.scrollTop, lowest), own.offsetTop - 4);
      if (box.contains(document.activeElement)) own.focus({ preventScroll: true });
    }, [current]);
    return h(
      "button",
      { ref, className: `thumbnail ${beat.state}`, "aria-current": current, onClick: () => select(beat, position), tabIndex: current || !position ? 0 : -1 },
      sketch([beat.curves], 44),
      h("strong", null, beat.moment),
      h("span", { title: beat.text }, beat.text),
    );
  });

  hrt.Gallery = ({ gallery, selected, select }) => {
    const { lists, listed, order, first, total, beats, around, earliest } = gallery;
    const chips = lists.map(({ list: name, title }) =>
      h("button", { key: name, "aria-pressed": listed.list === name, onClick: () => list({ list: name }) }, title),
    );
    const orders = h(
      "select",
      { "aria-label": "Order", value: order, onChange: ({ target }) => hrt.recording.choose({ order: target.value, beat: null, position: 0 }) },
      Object.entries(ORDERS).map(([value, title]) => h("option", { key: value, value }, title)),
    );
    const turn = (position, title, sign) => {
      const beat = around[position - earliest];
      return h("button", { disabled: !beat, "aria-label": title, title, onClick: () => select(beat, position) }, sign);
    };
    const count = (n) => n.toLocaleString("en");
    return h(
      "section",
      { className: "card gallery", "aria-label": "Gallery" },
      h("div", { className: "chips" }, chips),
      h(
        "div",
        { className: "row" },
        listed.list ? orders : h("strong", null, `A group labelled ${listed.label}`),
        h("span", { className: "muted grow" }, total ? `${count(first + 1)}–${count(first + beats.length)} of ${count(total)}` : ""),
        turn(first - 1, "Previous page", "‹"),
        turn(first + beats.length, "Next page", "›"),
      ),
      total ? null : h("p", { className: "muted" }, "There are none. Any beat in the strip can still be corrected."),
      h(
        "div",
        { id: "gallery", className: "thumbnails" },
        beats.map((beat, k) =>
          h(Thumbnail, { key: `${beat.time_s} ${beat.tie}`, beat, position: first + k, current: hrt.sameBeat(beat, selected), select }),
        ),
      ),
    );
  };

  const groupCard = (group, labels, inGallery) => {
    const { listed, beat, name, count, used, overlay } = group;
    const relabel = (label) => {
      hrt.recording.command({ action: "relabel_group", ...beat, label });
      if (inGallery) hrt.recording.choose({ listed: { ...listed, label } });
    };
    return h(
      "div",
      { key: `${listed.shape} ${listed.label}`, className: "group", role: "group", "aria-label": `${count} labelled ${name}` },
      h(
        "button",
        { className: "thumbnail", "aria-current": inGallery, title: "Show its beats", onClick: () => list(listed) },
        overlay.length ? sketch(overlay, 60) : h("em", null, "No ECG was kept"),
        h("strong", null, `${listed.label} · ${count}`),
        h("span", null, used || name),
      ),
      h(
        "div",
        { className: "chips" },
        Object.entries(labels).map(([label, title]) =>
          h("button", { key: label, title, "aria-label": `Label the group ${title}`, "aria-pressed": label === listed.label, onClick: () => label !== listed.label && relabel(label) }, label),
        ),
      ),
    );
  };

  hrt.Groups = React.memo(({ groups: { shown, total, all }, labels, listed }) =>
    h(
      "section",
      { id: "groups-by-shape", className: "card" },
      h(
        "div",
        { className: "card-head" },
        h("h3", null, "Beats by shape"),
        h("p", { className: "muted grow" }, "Those that the result rests on come first. A letter relabels the whole group."),
        (all || shown.length < total) &&
          h("button", { onClick: () => hrt.recording.choose({ all_groups: !all }) }, all ? "Show fewer" : `Show more of the ${total} groups`),
      ),
      h("div", { className: "groups" }, shown.map((group) => groupCard(group, labels, hrt.same(group.listed, listed)))),
    ),
  );
}
