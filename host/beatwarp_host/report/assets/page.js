// Unpacks plotly and the page's content, draws the figures, and starts the page's own script.

const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};
const ARRAYS = { f4: Float32Array, i4: Int32Array, i2: Int16Array, i1: Int8Array, u1: Uint8Array };

function byId(id) {
  return document.getElementById(id);
}

function bytes(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result;
}

function unpack(base64) {
  const stream = new Response(bytes(base64)).body;
  return new Response(stream.pipeThrough(new DecompressionStream("deflate")));
}

function withArrays(value) {
  if (value === null || typeof value !== "object") return value;
  if (value.bdata !== undefined) return new ARRAYS[value.dtype](bytes(value.bdata).buffer);
  for (const key of Object.keys(value)) value[key] = withArrays(value[key]);
  return value;
}

const library = document.createElement("script");
library.textContent = await unpack(byId("plotly").textContent).text();
document.head.append(library);

const content = await unpack(byId("content").textContent).json();
if (typeof start === "function") await start(withArrays(content.data));
for (const [index, figure] of content.figures.entries()) {
  const isSolid = "scene" in figure.layout;
  const config = isSolid ? { ...CONFIG, modeBarButtons: [["toImage"]] } : CONFIG;
  await Plotly.newPlot(`figure${index}`, { ...figure, config });
}
document.body.dataset.ready = "true";
