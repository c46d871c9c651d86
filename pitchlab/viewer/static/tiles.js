// The spectrogram. Tiles are fetched as they come into view, and coarser ones stand in meanwhile.

import { request } from "./api.js";
import { clamp, hzToMidi } from "./units.js";

const SHADES = [[11, 16, 32], [14, 22, 44], [23, 43, 78], [48, 92, 134], [132, 176, 200]];
const MOST_TILES = 160;
const MOST_REQUESTS = 2;

const PALETTE = new Uint32Array(
  Uint8Array.from({ length: 4 * 256 }, (_, index) => {
    const [shade, channel] = [Math.floor(index / 4), index % 4];
    const position = (shade / 256) * (SHADES.length - 1);
    const [below, share] = [Math.floor(position), position % 1];
    return channel === 3 ? 255 : SHADES[below][channel] * (1 - share) + SHADES[below + 1][channel] * share;
  }).buffer,
);

export class Tiles {
  constructor(path, layout, signal, onLoad, onError) {
    Object.assign(this, { path, layout, signal, onLoad, onError });
    this.images = new Map();
    this.requested = new Set();
    this.failed = new Set();
  }

  /** Draw the tiles that `view` covers, and ask for the missing ones. */
  draw(context, view) {
    const { columns, rows, finestSeconds, levels, rangeHz } = this.layout;
    const level = clamp(Math.round(Math.log2(view.span / view.width / finestSeconds)), 0, levels - 1);
    const seconds = columns * finestSeconds * 2 ** level;
    const [bottom, top] = rangeHz.map((hz) => view.y(hzToMidi(hz)));
    for (let index = Math.floor(view.start / seconds); index * seconds < view.end; index++) {
      const [left, right] = [Math.round(view.x(index * seconds)), Math.round(view.x((index + 1) * seconds))];
      this.fetch(`${level}/${index}`);
      for (let up = 0; level + up < levels; up++) {
        const image = this.use(`${level + up}/${index >> up}`);
        if (!image) continue;
        const width = columns / 2 ** up;
        context.drawImage(image, (index % 2 ** up) * width, 0, width, rows, left, top, right - left, bottom - top);
        break;
      }
    }
  }

  /** A Map keeps its order, so the tile that was used longest ago stays first. */
  use(key) {
    const image = this.images.get(key);
    if (this.images.delete(key)) this.images.set(key, image);
    return image;
  }

  async fetch(key) {
    if (this.images.has(key) || this.requested.has(key) || this.failed.has(key)) return;
    if (this.requested.size >= MOST_REQUESTS) return;
    this.requested.add(key);
    try {
      const response = await request(`${this.path}/tiles/${key}`, { signal: this.signal });
      const pixels = new Uint32Array(new Uint8Array(await response.arrayBuffer())).map((shade) => PALETTE[shade]);
      const data = new ImageData(new Uint8ClampedArray(pixels.buffer), this.layout.columns);
      this.images.set(key, await createImageBitmap(data));
      if (this.images.size > MOST_TILES) this.images.delete(this.images.keys().next().value);
    } catch (error) {
      this.failed.add(key);
      this.onError(error);
    }
    this.requested.delete(key);
    this.onLoad();
  }
}
