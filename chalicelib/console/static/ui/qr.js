// A QR code (ISO/IEC 18004) for an authenticator app: byte mode, correction level L, mask 0.

import { svg } from "../core/dom.js";

// For versions 1 to 9: data bytes in each block, correction bytes in each block, blocks.
const VERSIONS = [
  [19, 7, 1],
  [34, 10, 1],
  [55, 15, 1],
  [80, 20, 1],
  [108, 26, 1],
  [68, 18, 2],
  [78, 20, 2],
  [97, 24, 2],
  [116, 30, 2],
];
const FORMAT_BITS = 0b111011111000100; // level L and mask 0, with their check bits
const MARGIN = 4;

/** Null when the text is longer than 230 bytes. */
export function qrCode(text, label) {
  const bytes = new TextEncoder().encode(text);
  const version = 1 + VERSIONS.findIndex(([data, , blocks]) => data * blocks >= bytes.length + 2);
  if (!version) return null;
  const modules = fixedPatterns(version);
  placeData(modules, codewords(bytes, VERSIONS[version - 1]));
  const d = modules
    .flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : "")))
    .join("");
  const side = modules.length + 2 * MARGIN;
  const viewBox = `${-MARGIN} ${-MARGIN} ${side} ${side}`;
  return svg("svg.qr", { viewBox, role: "img", "aria-label": label }, svg("path", { d }));
}

function codewords(bytes, [dataSize, correctionSize, blockCount]) {
  // The mode takes four bits, so the length and the text straddle byte boundaries.
  const nibbles = [
    0b0100,
    ...[bytes.length, ...bytes].flatMap((byte) => [byte >> 4, byte & 15]),
    0,
  ];
  const data = range(nibbles.length / 2).map((i) => (nibbles[2 * i] << 4) | nibbles[2 * i + 1]);
  data.push(...range(dataSize * blockCount - data.length).map((i) => (i % 2 ? 0x11 : 0xec)));
  const blocks = range(blockCount).map((i) => data.slice(i * dataSize, (i + 1) * dataSize));
  const interleave = (lists) => lists[0].flatMap((_, i) => lists.map((list) => list[i]));
  return [
    ...interleave(blocks),
    ...interleave(blocks.map((block) => correction(block, correctionSize))),
  ];
}

/** Reed-Solomon: the remainder of the block, divided by (x - 1)(x - 2)(x - 4)... in GF(256). */
function correction(block, size) {
  let divisor = [1];
  for (let i = 0, root = 1; i < size; i++, root = multiply(root, 2)) {
    divisor = [...divisor, 0].map((term, at) => term ^ multiply(divisor[at - 1] ?? 0, root));
  }
  let remainder = Array(size).fill(0);
  for (const byte of block) {
    const factor = byte ^ remainder[0];
    remainder = [...remainder.slice(1), 0].map(
      (term, at) => term ^ multiply(divisor[at + 1], factor),
    );
  }
  return remainder;
}

function multiply(a, b) {
  let product = 0;
  for (; b; b >>= 1, a = (a << 1) ^ (a & 0x80 ? 0x11d : 0)) if (b & 1) product ^= a;
  return product;
}

/** Rows of true (dark), false (light) and null (left for data). */
function fixedPatterns(version) {
  const size = 17 + 4 * version;
  const modules = range(size).map(() => Array(size).fill(null));
  const set = (x, y, dark) => {
    if (modules[y]?.[x] !== undefined) modules[y][x] = Boolean(dark);
  };
  const squares = (x, y, rings) => {
    for (let dy = 1 - rings.length; dy < rings.length; dy++) {
      for (let dx = 1 - rings.length; dx < rings.length; dx++) {
        set(x + dx, y + dy, rings[Math.max(Math.abs(dx), Math.abs(dy))]);
      }
    }
  };
  for (const i of range(size)) {
    set(6, i, i % 2 === 0);
    set(i, 6, i % 2 === 0);
  }
  for (const [x, y] of [
    [3, 3],
    [size - 4, 3],
    [3, size - 4],
  ])
    squares(x, y, [1, 1, 0, 1, 0]);
  const [last, middle] = [size - 7, (size - 1) / 2];
  if (version >= 2) squares(last, last, [1, 0, 1]);
  if (version >= 7) {
    for (const [x, y] of [
      [6, middle],
      [middle, 6],
      [middle, middle],
      [last, middle],
      [middle, last],
    ]) {
      squares(x, y, [1, 0, 1]);
    }
    const bits = versionBits(version);
    for (const i of range(18)) {
      set(size - 11 + (i % 3), Math.floor(i / 3), (bits >> i) & 1);
      set(Math.floor(i / 3), size - 11 + (i % 3), (bits >> i) & 1);
    }
  }
  for (const i of range(15)) {
    const bit = (FORMAT_BITS >> i) & 1;
    if (i < 8) {
      set(8, i < 6 ? i : i + 1, bit);
      set(size - 1 - i, 8, bit);
    } else {
      set(i === 8 ? 7 : 14 - i, 8, bit);
      set(8, size - 15 + i, bit);
    }
  }
  set(8, size - 8, true);
  return modules;
}

function versionBits(version) {
  let check = version;
  for (let i = 0; i < 12; i++) check = (check << 1) ^ (check & 0x800 ? 0x1f25 : 0);
  return (version << 12) | check;
}

/** Up and down in columns of two, from the right, stepping over the timing column. */
function placeData(modules, words) {
  const size = modules.length;
  let at = 0;
  for (let right = size - 1, up = true; right > 0; right -= right === 8 ? 3 : 2, up = !up) {
    for (const step of range(size)) {
      const y = up ? size - 1 - step : step;
      for (const x of [right, right - 1].filter((x) => modules[y][x] === null)) {
        const bit = ((words[at >> 3] ?? 0) >> (7 - (at++ & 7))) & 1;
        modules[y][x] = Boolean(bit) !== ((x + y) % 2 === 0);
      }
    }
  }
}

function range(length) {
  return Array.from({ length }, (_, index) => index);
}
