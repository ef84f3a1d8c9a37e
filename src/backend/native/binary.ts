/** Which binary this process needs, and whether a file is safe to hand to the dynamic loader. */

const ELF_MAGIC = 0x464c457f;
const ELF_HEADER_BYTES = 64;
const ELF_MACHINES: Readonly<Partial<Record<number, string>>> = { 62: 'x64', 183: 'arm64' };

/** The C library of a Linux process with this memory map, if the map shows it. */
export function libcInMap(map: string): 'glibc' | 'musl' | undefined {
  // musl first: under a compatibility layer both appear, and musl is the one in charge.
  if (['/ld-musl-', '/libc.musl-', '-linux-musl/libc.so'].some((name) => map.includes(name)))
    return 'musl';
  return /\/libc(?:\.so\.6|-2\.\d+\.so)/.test(map) ? 'glibc' : undefined;
}

function libc(): 'glibc' | 'musl' {
  const fs = process.getBuiltinModule('node:fs');
  try {
    const found = libcInMap(fs.readFileSync('/proc/self/maps', 'latin1'));
    if (found) return found;
  } catch {
    // Without /proc, go by which loader is installed.
  }
  const machine = process.arch === 'arm64' ? 'aarch64' : 'x86_64';
  return fs.existsSync(`/lib/ld-musl-${machine}.so.1`) ? 'musl' : 'glibc';
}

/** The name of this platform's folder under prebuilds/, such as `linux-x64-glibc`. */
export function platformTarget(): string {
  const { platform, arch } = process;
  return platform === 'linux' ? `linux-${arch}-${libc()}` : `${platform}-${arch}`;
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
