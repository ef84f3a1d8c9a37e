/** Which binary this process needs, and whether a file is safe to hand to the dynamic loader. */

const ELF_MAGIC = 0x464c457f;
const ELF_HEADER_BYTES = 64;
const ELF_MACHINES: Readonly<Partial<Record<number, string>>> = { 62: 'x64', 183: 'arm64' };

const PT_INTERP = 3;

type Libc = 'glibc' | 'musl';

/** The C library that a memory map, or the path of a dynamic loader, shows. */
export function libcInMap(map: string): Libc | undefined {
  // musl first: under a compatibility layer both appear, and musl is the one in charge.
  if (['/ld-musl-', '/libc.musl-', '-linux-musl/libc.so'].some((name) => map.includes(name)))
    return 'musl';
  return /\/(?:ld-linux-|libc\.so\.6|libc-2\.\d+\.so)/.test(map) ? 'glibc' : undefined;
}

/** The dynamic loader that a 64-bit ELF program asks for. */
function loaderOf(program: string): string {
  const fs = process.getBuiltinModule('node:fs');
  const file = fs.openSync(program, 'r');
  const read = (at: bigint | number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    fs.readSync(file, bytes, 0, length, Number(at));
    return bytes;
  };
  try {
    const header = read(0, ELF_HEADER_BYTES);
    if (header.readUInt32LE(0) !== ELF_MAGIC) return '';
    for (let i = 0; i < header.readUInt16LE(56); i++) {
      const segment = read(Number(header.readBigUInt64LE(32)) + i * header.readUInt16LE(54), 16);
      if (segment.readUInt32LE(0) === PT_INTERP)
        return read(segment.readBigUInt64LE(8), 256).toString('latin1').split('\0')[0];
    }
    return '';
  } finally {
    fs.closeSync(file);
  }
}

/**
 * The C library that this process runs on. The installed files do not show that, since a glibc
 * system may have musl too, and the reverse.
 */
function libcs(): Libc[] {
  const sources = [
    () => process.getBuiltinModule('node:fs').readFileSync('/proc/self/maps', 'latin1'),
    () => loaderOf(process.execPath),
  ];
  for (const source of sources) {
    try {
      const found = libcInMap(source());
      if (found) return [found];
    } catch {
      // A sandbox may forbid reading either source.
    }
  }
  // Trying is safe: the addon passes the C library no structure, so it either works or fails to link.
  return ['glibc', 'musl'];
}

/** The folders under prebuilds/ that may suit this process, such as `linux-x64-glibc`. */
export function platformTargets(): string[] {
  const { platform, arch } = process;
  return platform === 'linux'
    ? libcs().map((libc) => `linux-${arch}-${libc}`)
    : [`${platform}-${arch}`];
}

export function platformTarget(): string {
  return platformTargets()[0];
}

/** What the build records beside a binary, in a file named `checksum`. It detects accidents only. */
export function checksumOf(bytes: Uint8Array): string {
  return `${bytes.length} ${process.getBuiltinModule('node:zlib').crc32(bytes).toString(16)}`;
}

function checkElf(view: DataView): void {
  if (view.byteLength < ELF_HEADER_BYTES || view.getUint32(0, true) !== ELF_MAGIC) {
    throw new Error('it is damaged, or is not a Linux binary');
  }
  const machine = ELF_MACHINES[view.getUint16(18, true)] ?? 'another CPU';
  if (machine !== process.arch) throw new Error(`it was built for ${machine}, not ${process.arch}`);
  const sectionTable = Number(view.getBigUint64(40, true));
  const end = sectionTable + view.getUint16(58, true) * view.getUint16(60, true);
  if (end > view.byteLength) throw new Error('it is damaged: the file is cut short');
}

/**
 * Loading a truncated or corrupt library kills the process instead of throwing, so look first.
 *
 * @throws Error that says what is wrong with the file.
 */
export function checkBinary(file: string): void {
  const fs = process.getBuiltinModule('node:fs');
  const bytes = fs.readFileSync(file);
  if (process.platform === 'linux') {
    checkElf(new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
  }
  const record = process.getBuiltinModule('node:path').join(file, '..', 'checksum');
  if (fs.existsSync(record) && fs.readFileSync(record, 'latin1').trim() !== checksumOf(bytes)) {
    throw new Error('it is damaged: it does not match the checksum beside it');
  }
}
