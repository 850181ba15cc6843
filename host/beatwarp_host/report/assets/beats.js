// The parts of a beats report that follow the chosen beat. Only what is on screen is unpacked
// and drawn, so a day of beats is as quick as a minute.

const INK = "#1d2733", BLUE = "#0072b2", ORANGE = "#d55e00", GREEN = "#009e73", GREY = "#8a94a0";
const LABEL_INKS = [INK, ORANGE, "#7a5195", GREY];
const EVENT_INKS = { warning: "#e69f00", alarm: "#c62828", gap: GREY, "no beats": "#7a5195" };
const WAVES = {
  ecg: [["P", "p_on", "p_off", GREEN], ["QRS", "qrs_on", "qrs_off", BLUE], ["T", "t_on", "t_off", "#e69f00"]],
  pulse: [["rise", "sample", "peak", BLUE], ["fall", "peak", "notch", "#e69f00"], ["diastole", "notch", "end", GREEN]],
};
const ABSENT = -32768;
const BUCKETS = 800; // a longer course is drawn as each bucket's least and greatest value
const MOST_EVENTS = 500;

let data, beats, count, chunks;
const view = { beat: 0, from: 0, span: 10, zoom: null, drawing: Promise.resolve(), queued: false };

// --- The data

function field(name, index) {
  const value = beats[name][index];
  return value === ABSENT ? NaN : value;
}

function position(name, index) {
  return beats.sample[index] + (name === "sample" ? 0 : field(name, index));
}

function firstAtLeast(sorted, value) {
  let low = 0, high = sorted.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function nearestBeat(seconds) {
  const at = seconds * data.fs, next = Math.min(firstAtLeast(beats.sample, at), count - 1);
  return next > 0 && at - beats.sample[next - 1] < beats.sample[next] - at ? next - 1 : next;
}

async function counts(from, to) {
  const result = new Float32Array(Math.max(to - from, 0)).fill(NaN);
  const last = Math.floor((Math.min(to, data.length) - 1) / data.chunk);
  for (let chunk = Math.floor(Math.max(from, 0) / data.chunk); chunk <= last; chunk++) {
    const planes = new Uint8Array(await unpack(chunks[chunk]).arrayBuffer());
    const size = planes.length / 2, base = data.scales[2 * chunk], step = data.scales[2 * chunk + 1];
    for (let i = 0, level = 0; i < size; i++) {
      level += (((planes[size + i] << 24) >> 16) | planes[i]) - 128;
      const at = chunk * data.chunk + i - from;
      if (level >= 0 && at >= 0 && at < result.length) result[at] = base + step * level;
    }
  }
  return result;
}

function clock(seconds) {
  if (data.length < 120 * data.fs) return `${seconds.toFixed(1)} s`;
  const two = (n) => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

// --- Parts of plots

function axis(title, more) {
  return { ...data.style.axis, title: { text: title, standoff: 6 }, ...more };
}

function timeAxis(from, to, more) {
  if (data.length < 120 * data.fs) return axis("seconds", { range: [from, to], ...more });
  const steps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];
  const step = steps.find((each) => (to - from) / each <= 12) ?? 172800;
  const tickvals = [];
  for (let at = Math.ceil(from / step) * step; at <= to; at += step) tickvals.push(at);
  return axis("", { range: [from, to], tickvals, ticktext: tickvals.map(clock), ...more });
}

function line(x, y, color, name, more) {
  return { x, y, name, showlegend: Boolean(name), mode: "lines", line: { color, width: 1.5 }, ...more };
}

function strip(x0, x1, fillcolor, opacity) {
  const full = { yref: "paper", y0: 0, y1: 1 };
  return { type: "rect", x0, x1, ...full, fillcolor, opacity, line: { width: 0 }, layer: "below" };
}

function rule(x, color, dash) {
  return { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width: 1, dash } };
}

function note(text, more) {
  return { text, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, ...more };
}

function draw(id, traces, layout) {
  return Plotly.react(id, traces, { ...structuredClone(data.style.layout), ...layout }, CONFIG);
}

// --- The trace

async function drawTrace() {
  const { from, span } = view, to = from + span, fs = data.fs;
  const first = Math.floor((from - span / 2) * fs), end = Math.ceil((to + span / 2) * fs);
  const values = (await counts(first, end)).map((count) => (count - data.offset) / data.gain);
  const shown = values.subarray(Math.floor((span * fs) / 2), Math.ceil(1.5 * span * fs)).filter(Number.isFinite);
  const low = shown.length ? Math.min(...shown) : 0, high = shown.length ? Math.max(...shown) : 0;
  const room = 0.08 * (high - low) || 1, bottom = low - room, top = high + 2.5 * room;
  const inside = [];
  for (let i = firstAtLeast(beats.sample, first); i < count && beats.sample[i] < end; i++) inside.push(i);

  const traces = WAVES[data.kind === "ecg" ? "ecg" : "pulse"].map(([name, on, off, color]) => {
    const spans = inside.map((i) => [position(on, i) / fs, position(off, i) / fs]).filter(([a, b]) => a < b);
    const x = spans.flatMap(([a, b]) => [a, a, b, b, null]);
    const y = spans.flatMap(() => [bottom, high + room, high + room, bottom, null]);
    return { x, y, name, mode: "none", fill: "toself", fillcolor: `${color}2e`, hoverinfo: "skip" };
  });
  const times = Array.from(values, (_, i) => (first + i) / fs);
  traces.push(line(times, values, INK, "", { hovertemplate: "%{x:.3f} s, %{y:.4g}<extra></extra>" }));
  traces.push({
    x: inside.map((i) => beats.sample[i] / fs),
    y: inside.map(() => high + 1.7 * room),
    text: inside.map((i) => data.names.label[beats.label[i]]).map((x, n) => (inside[n] === view.beat ? `<b>[${x}]</b>` : x)),
    textfont: { color: inside.map((i) => LABEL_INKS[beats.label[i]]), size: 13 },
    mode: "text",
    showlegend: false,
    hoverinfo: "none",
  });
  const gaps = data.events.filter(([a, b, what]) => what === "gap" && b > from && a < to);
  const shapes = gaps.map(([a, b]) => strip(a, b, GREY, 0.2)), annotations = [];
  if (data.mark !== null && Math.abs(data.mark / fs - from - span / 2) < span) {
    shapes.push(rule(data.mark / fs, EVENT_INKS.alarm, "solid"));
    const font = { color: EVENT_INKS.alarm };
    annotations.push(note("first difference", { xref: "x", x: data.mark / fs, y: 1, yanchor: "bottom", font }));
  }
  const yaxis = axis(data.unit, { range: [bottom, top], fixedrange: true });
  const layout = { xaxis: timeAxis(from, to), yaxis, shapes, annotations, dragmode: "pan", showlegend: true };
  await draw("trace", traces, { ...layout, hovermode: "x" });
}

// --- The course of the ratios

function thinned(value, first, end) {
  const size = Math.ceil((end - first) / BUCKETS), x = [], y = [];
  for (let start = first; start < end; start += size) {
    let least = start, greatest = start;
    for (let i = start + 1; i < Math.min(start + size, end); i++) {
      if (value(i) < value(least) || Number.isNaN(value(least))) least = i;
      if (value(i) > value(greatest) || Number.isNaN(value(greatest))) greatest = i;
    }
    for (const i of new Set([Math.min(least, greatest), Math.max(least, greatest)])) {
      x.push(beats.sample[i] / data.fs);
      y.push(value(i));
    }
  }
  return [x, y];
}

function eventStrips(from, to) {
  // Events that share a pixel are drawn as one.
  const pixel = (to - from) / BUCKETS, traces = [];
  for (const [name, color] of Object.entries(EVENT_INKS)) {
    const spans = [];
    for (const [a, b] of data.events.filter(([a, b, what]) => what === name && b > from && a < to)) {
      if (spans.length && a - spans.at(-1)[1] < pixel) spans.at(-1)[1] = Math.max(b, spans.at(-1)[1]);
      else spans.push([a, Math.max(b, a + pixel)]);
    }
    const x = spans.flatMap(([a, b]) => [a, a, b, b, null]), y = spans.flatMap(() => [0, 1, 1, 0, null]);
    if (spans.length) traces.push({ x, y, name, yaxis: "y5", mode: "none", fill: "toself", fillcolor: color, hoverinfo: "skip" });
  }
  return traces;
}

async function drawCourse() {
  const [from, to] = view.zoom ?? [0, data.length / data.fs];
  const first = Math.max(firstAtLeast(beats.sample, from * data.fs) - 1, 0);
  const end = Math.min(firstAtLeast(beats.sample, to * data.fs) + 1, count);
  const series = (name, yaxis, color, label, value = (i) => beats[name][i]) => {
    const hovertemplate = `${name} %{y:.3f}<extra></extra>`, marker = { color, size: end - first > 400 ? 2.5 : 5 };
    const mode = name === "departure" ? "lines" : "markers";
    return line(...thinned(value, first, end), color, label, { yaxis, mode, marker, hovertemplate });
  };
  const traces = [
    series("adsr", "y", INK, ""),
    series("aar_key", "y2", BLUE, "amplitude ratio (aar_key)"),
    series("atr", "y2", GREEN, "time ratio (atr)"),
    series("shape_error", "y3", "#7a5195", ""),
    series("departure", "y4", INK, "", (i) => Math.max(beats.departure[i] - Math.min(beats.deviation[i], 2 * data.thresholds[1]), 0)),
    ...eventStrips(from, to),
  ];
  const shapes = data.thresholds.flatMap((limit, n) => {
    const both = (rest) => [rest * (1 + limit), rest / (1 + limit)];
    const style = { color: n ? EVENT_INKS.alarm : EVENT_INKS.warning, width: 1, dash: "dot" };
    const across = (yref) => (y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, yref, y0: y, y1: y, line: style });
    return [...both(data.restingAdsr).map(across("y")), ...both(1).map(across("y2")), across("y4")(limit)];
  });
  const fixed = (title, domain, more) => axis(title, { domain, fixedrange: true, ...more });
  await draw("course", traces, {
    xaxis: timeAxis(from, to, { anchor: "y5" }),
    yaxis: fixed("ADSR", [0.75, 1]),
    yaxis2: fixed("components", [0.48, 0.72]),
    yaxis3: fixed("shape error", [0.27, 0.45], { rangemode: "tozero" }),
    yaxis4: fixed("departure", [0.06, 0.24], { rangemode: "tozero", tickformat: ".0%" }),
    yaxis5: fixed("", [0, 0.035], { range: [0, 1], tickvals: [0.5], ticktext: ["events"], showgrid: false }),
    shapes: [rule(beats.sample[view.beat] / data.fs, ORANGE, "solid"), ...shapes],
  });
}

function listEvents() {
  if (!data.events.length) return;
  const table = document.createElement("table"), body = table.createTBody();
  const head = table.createTHead().insertRow();
  for (const title of ["Event", "From", "Lasts"]) head.appendChild(document.createElement("th")).textContent = title;
  for (const [from, to, what] of data.events.slice(0, MOST_EVENTS)) {
    const row = body.insertRow();
    for (const cell of [what, clock(from), `${(to - from).toFixed(1)} s`]) row.insertCell().textContent = cell;
    row.onclick = () => {
      choose(nearestBeat(from));
      byId("trace").scrollIntoView({ block: "center", behavior: "smooth" });
    };
  }
  if (data.events.length > MOST_EVENTS) table.createCaption().textContent = `The first ${MOST_EVENTS} of ${data.events.length}`;
  byId("events").className = "table";
  byId("events").style.maxHeight = "150px";
  byId("events").append(table);
}

// --- The chosen beat

function listFields() {
  const i = view.beat, named = (name) => data.names[name][beats[name][i]];
  const tiles = [
    [clock(beats.sample[i] / data.fs), `beat ${i + 1}`],
    [named("label"), "label"],
    [data.classes[beats.class_index[i]]?.plainName ?? "none", "class"],
    [named("level"), "level"],
    [named("quality"), "quality"],
    ...["adsr", "aar_key", "atr", "shape_error"].map((name) => [beats[name][i].toFixed(3), name]),
    ...["distance", "pr_ms", "qrs_ms", "qt_ms"].filter((name) => beats[name]).map((name) => [field(name, i), name]),
  ];
  byId("fields").replaceChildren(...tiles.map(([value, name]) => {
    const tile = document.createElement("div");
    tile.appendChild(document.createElement("b")).textContent = String(value).replace(/^NaN$/, "–");
    tile.appendChild(document.createElement("span")).textContent = name;
    return tile;
  }));
}

function toSizeOf(cycle, baseline) {
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  const spread = (values, middle) => Math.sqrt(mean(values.map((value) => (value - middle) ** 2)));
  const [ours, theirs] = [mean(baseline), mean(cycle)];
  const gain = spread(cycle, theirs) / (spread(baseline, ours) || 1);
  return baseline.map((value) => theirs + gain * (value - ours));
}

async function drawBaseline() {
  const i = view.beat, w = data.workings, ms = 1000 / data.fs;
  const panels = { before: ["As recorded", []], after: ["Stretched", []] };
  let reason = "This beat has no whole cycle";
  if (w?.length[i]) {
    const start = beats.sample[i] + w.start[i];
    const cycle = Array.from(await counts(start, start + w.length[i]), (count) => (count - w.zero[i]) / data.gain);
    const times = cycle.map((_, n) => n * ms), state = firstAtLeast(w.baselineFirsts, i + 1) - 1;
    for (const [, traces] of Object.values(panels)) traces.push(line(times, cycle, INK, "beat"));
    reason = "No baseline yet";
    if (state >= 0 && beats.atr[i] > 0) {
      const points = w.baselinePoints, last = points - 1;
      const baseline = Array.from(w.baselines.subarray(state * points, (state + 1) * points), (x) => x / data.gain);
      const duration = beats.atr[i] * (data.kind === "ecg" ? field("interval", i) : w.length[i]) * ms;
      const stretched = cycle.map((_, n) => {
        const at = (n / Math.max(cycle.length - 1, 1)) * last, whole = Math.min(Math.floor(at), last - 1);
        return baseline[whole] + (at - whole) * (baseline[whole + 1] - baseline[whole]);
      });
      panels.before[1].push(line(baseline.map((_, n) => (n / last) * duration), baseline, ORANGE, "baseline"));
      panels.after[1].push(line(times, toSizeOf(cycle, stretched), ORANGE, "baseline"));
      reason = "";
    }
  }
  for (const [id, [title, traces]] of Object.entries(panels)) {
    const annotations = [panelTitle(title), ...(reason ? [note(reason, { bgcolor: "white" })] : [])];
    const legend = { ...data.style.layout.legend, x: 1, xanchor: "right" };
    await draw(id, traces, { xaxis: axis("ms"), yaxis: axis(data.unit), annotations, legend, showlegend: true });
  }
}

function panelTitle(title) {
  return note(`<b>${title}</b>`, { x: 0, y: 1, xanchor: "left", yanchor: "bottom" });
}

async function drawPath() {
  const own = data.classes[beats.class_index[view.beat]];
  if (!own || !data.workings) {
    return draw("path", [], { xaxis: axis(""), yaxis: axis(""), annotations: [note("This beat has no path")] });
  }
  const [low, high] = own.band, rows = low.length;
  const times = Array.from(low, (_, row) => (row - data.anchorRow) * data.frameMs);
  let frame = 0, top = 0;
  const path = Array.from(data.workings.pathSteps.subarray(view.beat * rows, (view.beat + 1) * rows), (step) => {
    frame = (frame + step + 256) % 256;
    return frame === 255 ? null : frame;
  });
  const edges = own.segments.map(([, frames]) => (top += frames) - 0.5);
  const shapes = edges.map((y) => ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#cfd6dd", width: 1 }, layer: "below" }));
  const tickvals = edges.map((y, n) => y - own.segments[n][1] / 2);
  const band = { x: [...times, ...times.toReversed()], y: [...high, ...low.toReversed()], name: "band" };
  await draw("path", [
    { ...band, mode: "none", fill: "toself", fillcolor: `${BLUE}26`, hoverinfo: "skip" },
    line(times, path, BLUE, "path", { line: { color: BLUE, width: 2.5 } }),
  ], {
    xaxis: axis("ms from the beat"),
    yaxis: axis("", { tickvals, ticktext: own.segments.map(([name]) => name), showgrid: false, range: [-0.5, top - 0.5] }),
    annotations: [panelTitle(`Path in ${own.name}`)],
    showlegend: false,
    shapes,
  });
}

// --- Moving about

function redraw() {
  // Requests that come during a drawing are answered by one more.
  if (view.queued) return view.drawing;
  view.queued = true;
  view.drawing = view.drawing.then(async () => {
    view.queued = false;
    view.from = Math.max(0, Math.min(view.from, data.length / data.fs - view.span));
    byId("position").max = Math.max(data.length / data.fs - view.span, 0);
    byId("position").value = view.from;
    await drawTrace();
    if (!count) return;
    byId("beat").value = view.beat + 1;
    listFields();
    await Promise.all([drawCourse(), drawBaseline(), drawPath()]);
    document.body.dataset.beat = view.beat + 1;
  });
  return view.drawing;
}

function choose(beat) {
  if (!count || !Number.isFinite(beat)) return redraw();
  view.beat = Math.max(0, Math.min(Math.round(beat), count - 1));
  const at = beats.sample[view.beat] / data.fs;
  if (at < view.from + 0.3 || at > view.from + view.span - 0.5) view.from = at - view.span / 2;
  return redraw();
}

function moveTo(from) {
  view.from = from;
  const at = beats.sample[view.beat] / data.fs;
  if (count && (at < from || at > from + view.span)) view.beat = nearestBeat(from + view.span / 2);
  return redraw();
}

function listen() {
  byId("previous").onclick = () => choose(view.beat - 1);
  byId("next").onclick = () => choose(view.beat + 1);
  byId("beat").onchange = (event) => choose(event.target.valueAsNumber - 1);
  byId("odd").disabled = !beats.label.some(Boolean);
  byId("odd").onclick = () => {
    const next = beats.label.findIndex((label, i) => label && i > view.beat);
    choose(next < 0 ? beats.label.findIndex(Boolean) : next);
  };
  byId("position").oninput = (event) => moveTo(event.target.valueAsNumber);
  byId("span").onchange = (event) => {
    view.span = Number(event.target.value);
    choose(view.beat);
  };
  document.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step && !event.target.matches("input, select")) choose(view.beat + step);
  };
  byId("trace").on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) moveTo(change["xaxis.range[0]"]);
  });
  if (!count) return;
  for (const id of ["trace", "course"]) {
    byId(id).on("plotly_click", (click) => choose(nearestBeat(click.points[0].x)));
  }
  byId("course").on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
    view.zoom = "xaxis.range[0]" in change ? [change["xaxis.range[0]"], change["xaxis.range[1]"]] : null;
    redraw();
  });
}

async function start(given) {
  data = given;
  beats = data.beats;
  count = beats.sample.length;
  chunks = byId("chunks").textContent.split("\n");
  for (let i = 1; i < count; i++) beats.sample[i] += beats.sample[i - 1];
  if (count) listEvents();
  if (data.mark !== null) {
    view.beat = count ? nearestBeat(data.mark / data.fs) : 0;
    await moveTo(data.mark / data.fs - view.span / 2);
  } else {
    await choose(beats.shape_error.findIndex(Number.isFinite));
  }
  listen();
}
