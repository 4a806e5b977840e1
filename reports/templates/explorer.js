// Draws the data of explorer/catalogue.py. Users' text reaches the page only as text nodes, or on the canvas.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("explorer-data").textContent);
  const [controls, canvas, facts] = ["controls", "map", "facts"].map(id => document.getElementById(`explorer-${id}`));
  const { colours, frame } = data;
  const LINKS = { hub: "Hub link", spoke: "Allocation", direct: "Direct link" };
  const NO_MAP = { names: [], x: [], y: [], land: [], geographic: false };
  const state = { problem: data.start[0], instance: data.start[1], period: 0 };

  const figure = value => value.toLocaleString("en-US", { maximumFractionDigits: 6 });
  const largest = values => values.reduce((most, value) => Math.max(most, value ?? 0), 0);
  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  // The plot

  const model = (name, attributes) => new (Bokeh.Models[name])(attributes);
  const field = name => ({ field: name });
  const layers = {};

  function layer(name, glyph, fields, look) {
    const source = model("ColumnDataSource", { name, data: Object.fromEntries(fields.map(key => [key, []])) });
    return (layers[name] = model("GlyphRenderer", { data_source: source, glyph: model(glyph, look) }));
  }

  function fill(name, rows) {
    const source = layers[name].data_source;
    source.data = Object.fromEntries(Object.keys(source.data).map(key => [key, rows.map(row => row[key])]));
  }

  const renderers = [
    layer("land", "Patches", ["xs", "ys"], { fill_color: colours.land, line_color: colours.border, line_width: 0.7 }),
    layer("links", "MultiLine", ["xs", "ys", "width", "colour", "dash", "name", "detail"], {
      line_width: field("width"), line_color: field("colour"), line_dash: field("dash"), line_alpha: 0.85,
    }),
    layer("nodes", "Scatter", ["x", "y", "size", "colour", "marker", "name", "detail"], {
      size: field("size"), fill_color: field("colour"), marker: field("marker"), line_color: "white",
    }),
    layer("names", "Text", ["x", "y", "text", "style", "offset"], {
      text: field("text"), text_font_style: field("style"), y_offset: field("offset"), text_align: "center",
      text_font_size: "12px", text_color: colours.ink, text_font: "system-ui, sans-serif",
      background_fill_color: "white", background_fill_alpha: 0.65,
    }),
  ];
  function tooltips(source, { index }) {
    const nodes = layers.nodes.data_source;
    if (source !== nodes && nodes.inspected.indices.length) return null; // a node hides the links that end in it
    const tip = element("div", element("b", source.data.name[index]), element("br"), source.data.detail[index]);
    tip.style.cssText = "max-width: 170px; white-space: normal";
    return tip;
  }
  const hover = renderer => model("HoverTool", {
    renderers: [renderer], tooltips, line_policy: "interp", attachment: "vertical", limit: 1, visible: false,
  });
  const ranges = frame.map(end => model("Range1d", { start: 0, end, bounds: [0, end] }));
  const plot = model("Plot", {
    x_range: ranges[0], y_range: ranges[1], renderers, sizing_mode: "stretch_both", min_border: 0,
    outline_line_color: colours.border, toolbar_inner: true,
    toolbar: model("Toolbar", {
      logo: null,
      // Dragging is off until its button is pressed, so that a finger on the map still scrolls the page.
      active_drag: null,
      tools: [
        ...["ZoomInTool", "ZoomOutTool", "PanTool", "ResetTool"].map(name => model(name, {})),
        hover(layers.nodes), hover(layers.links),
      ],
    }),
  });

  function hubDetail([, load, capacity, cost]) {
    const used = load !== null && capacity ? ` (${Math.round(100 * load / capacity)}% used)` : "";
    return [
      load !== null && `load ${figure(load)}`,
      capacity !== null && `capacity ${figure(capacity)}${used}`,
      cost !== null && `fixed cost ${figure(cost)}`,
    ].filter(Boolean).join(", ");
  }

  function linkRows(map, panel, zoom) {
    const heaviest = largest(panel.links.map(link => link[3]));
    const rows = panel.links.map(([a, b, kind, flow]) => ({
      xs: [map.x[a], map.x[b]], ys: [map.y[a], map.y[b]], kind, colour: colours[kind],
      width: zoom * (flow !== null && heaviest ? 0.8 + 9 * flow / heaviest : kind === "hub" ? 3 : 1.4),
      dash: kind === "direct" ? "dashed" : "solid",
      name: `${map.names[a]} – ${map.names[b]}`,
      detail: LINKS[kind] + (flow === null ? "" : `, flow ${figure(flow)}`),
    }));
    return rows.sort((a, b) => (a.kind === "hub") - (b.kind === "hub"));
  }

  // A hub's area follows its load. Hubs come last, and so lie on top.
  function nodeRows(map, panel, zoom) {
    const hubs = new Map(panel.hubs.map(hub => [hub[0], hub]));
    const fullest = largest(panel.hubs.map(hub => hub[1]));
    const served = map.names.map(() => []);
    for (const [a, b, kind] of panel.links) if (kind === "spoke") served[a].push(map.names[b]);
    const rows = map.names.map((name, node) => {
      const hub = hubs.get(node), place = { x: map.x[node], y: map.y[node], name, isHub: hubs.has(node) };
      if (!hub) {
        const detail = served[node].length ? `Served by ${served[node].join(", ")}` : "Node";
        return { ...place, size: zoom * (map.names.length > 120 ? 5 : 9), colour: colours.node, marker: "circle", detail };
      }
      const size = zoom * (hub[1] !== null && fullest ? Math.max(10, 24 * Math.sqrt(hub[1] / fullest)) : 16);
      const detail = ["Hub", hubDetail(hub)].filter(Boolean).join(": ");
      return { ...place, size, colour: colours.hub, marker: "square", detail };
    });
    return rows.sort((a, b) => a.isHub - b.isHub);
  }

  // Hubs are named first, above their mark or else below. A name without room shows only on hover.
  function nameRows(nodes) {
    const pixels = canvas.clientWidth / frame[0], rows = [];
    const boxes = nodes.map(node => ({ x: node.x * pixels, y: node.y * pixels, w: node.size, h: node.size }));
    for (const node of nodes.filter(node => node.isHub || nodes.length <= 120).reverse()) {
      const text = [...node.name].length > 24 ? `${[...node.name].slice(0, 23).join("")}…` : node.name;
      const w = [...text].reduce((sum, letter) => sum + (letter > "\u2e7f" ? 13 : 7.2), 0);
      const places = [1, -1].map(side => ({ x: node.x * pixels, y: node.y * pixels + side * (node.size / 2 + 8), w, h: 14 }));
      const free = a => boxes.every(b => Math.abs(a.x - b.x) >= (a.w + b.w) / 2 || Math.abs(a.y - b.y) >= (a.h + b.h) / 2);
      const place = places.find(free) ?? (node.isHub ? places[0] : null);
      if (!place) continue;
      boxes.push(place);
      const offset = node.y * pixels - place.y + 7;
      rows.push({ x: node.x, y: node.y, text, offset, style: node.isHub ? "bold" : "normal" });
    }
    return rows;
  }

  // The controls

  // Of the instances with this value, the one that keeps the most of the others, and of those the earlier ones.
  function nearest(instances, at, axis, value) {
    const distance = other => other.reduce(
      (sum, own, i) => sum + (i === axis || own === at[i] ? 0 : 1 + 2 ** -(i + 2) + 1e-9 * Math.abs(own - at[i])), 0);
    let best = { distance: Infinity };
    instances.forEach((instance, index) => {
      if (instance.at[axis] === value && distance(instance.at) < best.distance) {
        best = { index, distance: distance(instance.at) };
      }
    });
    return best;
  }

  function control(key, values, chosen, choose, exists = () => true) {
    const select = element("select"), others = element("optgroup");
    others.label = "with other keys changed";
    values.forEach((text, index) => (exists(index) ? select : others).append(new Option(text, index)));
    if (others.children.length) select.append(others);
    Object.assign(select, { name: key, value: chosen });
    select.addEventListener("change", () => {
      choose(Number(select.value));
      show();
      [...controls.querySelectorAll("select")].find(other => other.name === key)?.focus();
    });
    return element("label", element("span", key), select);
  }

  function showControls(problem, instance, panels) {
    const made = problem.axes.map(({ key, values }, axis) => {
      const beside = new Set(problem.instances
        .filter(({ at }) => at.every((own, i) => i === axis || own === instance.at[i])).map(({ at }) => at[axis]));
      const choose = value => { state.instance = nearest(problem.instances, instance.at, axis, value).index; };
      return control(key, values, instance.at[axis], choose, value => beside.has(value));
    });
    if (data.problems.length > 1) {
      const choose = index => Object.assign(state, { problem: index, instance: data.problems[index].start });
      made.unshift(control("problem", data.problems.map(({ name }) => name), state.problem, choose));
    }
    if (panels.length > 1) {
      made.push(control("period", panels.map((_, t) => t + 1), state.period, t => { state.period = t; }));
    }
    controls.replaceChildren(...made);
  }

  function showFacts(problem, instance, map, panel) {
    const figures = (instance.figures ?? []).flatMap(([name, text]) => [element("dt", name), element("dd", text)]);
    const hubs = panel.hubs.map(hub => element("li", element("strong", map.names[hub[0]]), " ", element("small", hubDetail(hub))));
    const about = Object.assign(element("p", `${problem.name} ${problem.shared}`), { className: "about" });
    facts.replaceChildren(element("h3", instance.state), element("dl", ...figures), element("ul", ...hubs), about);
  }

  let drawnMap = null;
  function show() {
    const problem = data.problems[state.problem], instance = problem.instances[state.instance];
    const map = data.maps[instance.map] ?? NO_MAP, panels = data.designs[instance.design] ?? [];
    state.period = Math.max(0, Math.min(state.period, panels.length - 1));
    const panel = panels[state.period] ?? { hubs: [], links: [] };
    showControls(problem, instance, panels);
    showFacts(problem, instance, map, panel);
    draw(map, panel);
  }

  function draw(map, panel) {
    if (map !== drawnMap?.map) {
      plot.background_fill_color = map.geographic ? colours.sea : "white";
      ranges.forEach((range, i) => range.setv({ start: 0, end: frame[i] }));
      fill("land", map.land.map(([xs, ys]) => ({ xs, ys })));
    }
    drawnMap = { map, panel, width: canvas.clientWidth };
    const zoom = Math.min(1, 0.3 + canvas.clientWidth / 1000), nodes = nodeRows(map, panel, zoom);
    fill("links", linkRows(map, panel, zoom));
    fill("nodes", nodes);
    fill("names", nameRows(nodes));
  }

  Bokeh.logger.set_level("warn");
  show();
  const doc = new (Bokeh.require("document").Document)({ roots: [plot] });
  Bokeh.embed.add_document_standalone(doc, canvas).then(() => { canvas.dataset.ready = ""; });
  addEventListener("resize", () => drawnMap.width !== canvas.clientWidth && draw(drawnMap.map, drawnMap.panel));
})();
