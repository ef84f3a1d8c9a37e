/** The wire to and from base64url. */
import { TextBytes } from '../../base/base64url.js';
import { NOT_TEXT } from '../kernels.js';
import { wire } from '../workspace.js';

const wireText = new TextBytes(wire);

export function toText(length: number): string {
  return wireText.toText(length);
}

export function fromText(text: string): number {
  return wireText.fromText(text) ?? NOT_TEXT;
}
