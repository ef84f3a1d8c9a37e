/** A line as a person sees it. */

/* eslint-disable no-control-regex -- colours are escape sequences */
/** A colour code, as it stands or escaped in JSON, to any depth. */
const COLOUR = /(?:\x1b|(?<!\\)\\+u001[bB])\[[\d;]*[mK]/g;
/** A message that a collector wrote as an array of bytes, because it had control characters. */
const MESSAGE_BYTES = /("(?:message|msg)" ?: ?)\[([\d, ]+)\]/gi;

function asText(all: string, key: string, list: string): string {
  const bytes = list.split(',').map(Number);
  const isText = bytes.length > 1 && bytes.every((byte) => byte < 256);
  return isText ? key + JSON.stringify(Buffer.from(bytes).toString('latin1')) : all;
}

/** The line without colour codes, and with its message as text. Valid JSON stays valid. */
export function asSeen(line: string): string {
  return line.includes('[') ? line.replace(MESSAGE_BYTES, asText).replace(COLOUR, '') : line;
}
