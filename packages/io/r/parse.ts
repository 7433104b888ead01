// R's serialisation format, versions 2 and 3 (R Internals, section 1.8).
import { InputError } from "#compute/errors.ts";
import { checkLimit } from "../limits.ts";
import type { Source } from "../source.ts";
import { decodeUtf8, decodeWindows1252 } from "../table/encoding.ts";
import { expandAltrep } from "./altrep.ts";
import { RBytes } from "./bytes.ts";
import { HAS_ATTRIBUTES, HAS_TAG, TYPE } from "./codes.ts";
import { entriesOf, NO_ATTRIBUTES, NULL, type RValue } from "./value.ts";

const PAIR_TYPES = [TYPE.pairlist, TYPE.closure, TYPE.promise, TYPE.call, TYPE.dots];
const CODE_CELL_TYPES = [TYPE.pairlist, TYPE.call, TYPE.attributedPairlist, TYPE.attributedCall];
/** The standard environments and the markers for missing values, which have no content. */
const MARKER_TYPES = [241, 242, 250, 251, 252, 253];
const IS_LATIN1 = 1 << 14;
const OPAQUE: RValue = { type: "other", attributes: NO_ATTRIBUTES };

class Parser {
  private readonly references: RValue[] = [];
  private depth = 0;

  constructor(private readonly bytes: RBytes) {}

  item(flags = this.bytes.integer()): RValue {
    checkLimit(this.bytes.source.path, "rNesting", ++this.depth);
    const value = this.byType(flags);
    this.depth--;
    return value;
  }

  private byType(flags: number): RValue {
    const { bytes } = this;
    const type = flags & 0xff;
    if (PAIR_TYPES.includes(type)) return this.pairs(flags);
    if (MARKER_TYPES.includes(type)) return OPAQUE;
    switch (type) {
      case TYPE.null:
        return NULL;
      case TYPE.reference: {
        const value = this.references[(flags >>> 8 || bytes.integer()) - 1];
        if (!value) throw bytes.fault("it refers to an object that it does not hold");
        return value;
      }
      case TYPE.symbol:
        return this.remember({ type: "symbol", name: this.text() ?? "NA", attributes: NO_ATTRIBUTES });
      case TYPE.environment:
        return this.environment();
      case TYPE.persistent:
      case TYPE.package:
      case TYPE.namespace:
        bytes.integer();
        this.texts();
        return this.remember(OPAQUE);
      case TYPE.altrep: {
        const value = expandAltrep(this.item(), this.item(), bytes);
        return { ...value, attributes: new Map(entriesOf(this.item())) };
      }
      default: {
        const value = this.content(flags);
        return flags & HAS_ATTRIBUTES ? { ...value, attributes: new Map(entriesOf(this.item())) } : value;
      }
    }
  }

  /** The kinds of object whose attributes follow their content. */
  private content(flags: number): RValue {
    const { bytes } = this;
    const attributes = NO_ATTRIBUTES;
    switch (flags & 0xff) {
      case TYPE.logical:
        return this.numbers("logical", 4);
      case TYPE.integer:
        return this.numbers("integer", 4);
      case TYPE.double:
        return this.numbers("double", 8);
      case TYPE.character: {
        const texts = this.texts();
        return { type: "character", length: texts.length, values: () => texts, attributes };
      }
      case TYPE.list:
      case TYPE.expression: {
        const items: RValue[] = [];
        for (let left = this.elementCount(4); left > 0; left--) items.push(this.item());
        return { type: "list", items, attributes };
      }
      case TYPE.s4:
        return { type: "S4", attributes };
      case TYPE.text:
        this.text(flags);
        break;
      case TYPE.complex:
        bytes.skip(bytes.length(16) * 16);
        break;
      case TYPE.raw:
      case TYPE.special:
      case TYPE.builtin:
        bytes.skip(bytes.length(1));
        break;
      case TYPE.pointer:
        this.remember(OPAQUE);
        this.item();
        this.item();
        break;
      case TYPE.weakReference:
        this.remember(OPAQUE);
        break;
      case TYPE.bytecode:
        bytes.integer();
        this.skipCode(TYPE.bytecode);
        break;
      default:
        throw bytes.fault(`it has an object of the unknown type ${flags & 0xff}`);
    }
    return OPAQUE;
  }

  private remember(value: RValue): RValue {
    this.references.push(value);
    return value;
  }

  private elementCount(bytesEach: number): number {
    const count = this.bytes.length(bytesEach);
    checkLimit(this.bytes.source.path, "rElements", count);
    return count;
  }

  private numbers(type: "logical" | "integer" | "double", bytesEach: 4 | 8): RValue {
    const length = this.bytes.length(bytesEach);
    return { type, length, slice: this.bytes.deferNumbers(length, bytesEach), attributes: NO_ATTRIBUTES };
  }

  private text(flags = this.bytes.integer()): string | null {
    if ((flags & 0xff) !== TYPE.text) throw this.bytes.fault("a text is not valid");
    const length = this.bytes.integer();
    if (length === -1) return null;
    const encoded = this.bytes.take(length);
    return (flags & IS_LATIN1 ? undefined : decodeUtf8(encoded)) ?? decodeWindows1252(encoded);
  }

  private texts(): (string | null)[] {
    const texts: (string | null)[] = [];
    for (let left = this.elementCount(8); left > 0; left--) texts.push(this.text());
    return texts;
  }

  /** A chain of cells, followed in a loop because it may be long. A last value that is no cell counts as an item. */
  private pairs(firstFlags: number): RValue {
    const items: RValue[] = [];
    const tags: string[] = [];
    let flags = firstFlags;
    for (; PAIR_TYPES.includes(flags & 0xff); flags = this.bytes.integer()) {
      if (flags & HAS_ATTRIBUTES) this.item();
      const tag = flags & HAS_TAG ? this.item() : NULL;
      tags.push(tag.type === "symbol" ? tag.name : "");
      items.push(this.item());
    }
    const tail = this.item(flags);
    if (tail !== NULL) items.push(tail);
    const isData = (firstFlags & 0xff) === TYPE.pairlist;
    return isData ? { type: "pairlist", items, tags, attributes: NO_ATTRIBUTES } : OPAQUE;
  }

  /** It is remembered before it is filled, since its content may refer to it. */
  private environment(): RValue {
    const bindings = new Map<string, RValue>();
    const environment = this.remember({ type: "environment", bindings, attributes: NO_ATTRIBUTES });
    this.bytes.integer();
    const [, frame, buckets] = [this.item(), this.item(), this.item(), this.item()];
    for (const pairs of [frame, ...entriesOf(buckets).map(([, bucket]) => bucket)]) {
      for (const [name, value] of entriesOf(pairs)) bindings.set(name, value);
    }
    return environment;
  }

  /** Compiled code has a layout of its own, in which a bare type comes before each constant and each cell. */
  private skipCode(firstType: number): void {
    const { bytes } = this;
    checkLimit(bytes.source.path, "rNesting", ++this.depth);
    let type = firstType;
    for (; type === TYPE.sharedCode || CODE_CELL_TYPES.includes(type); type = bytes.integer()) {
      if (type === TYPE.sharedCode) {
        bytes.integer();
        type = bytes.integer();
      }
      if (type === TYPE.attributedCall || type === TYPE.attributedPairlist) this.item();
      this.item();
      this.skipCode(bytes.integer());
    }
    if (type === TYPE.sharedCodeUse) bytes.integer();
    else this.item();
    if (type === TYPE.bytecode)
      for (let left = bytes.length(4); left > 0; left--) this.skipCode(bytes.integer());
    this.depth--;
  }
}

/** "RDX3" marks a file from save(); the letter after it is the encoding; then comes the version. */
const HEADER = /^(RD[XBA][23]\n)?(?:(X)\n\0\0\0[^\0]|(B)\n[^\0]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n)/;

function headerOf(source: Source): RegExpExecArray | null {
  return HEADER.exec(String.fromCharCode(...source.read(0, 24)));
}

/** Whether the file, once unpacked, was written by saveRDS() or save(). */
export function isRData(source: Source): boolean {
  return headerOf(source) !== null;
}

/** The file's one object or, for a workspace from save(), a pairlist of its named objects. */
export function parseRData(source: Source): { root: RValue; isWorkspace: boolean } {
  const [, workspaceMark = "", xdr, native] = headerOf(source) ?? [];
  if (!xdr && !native) {
    throw new InputError({
      code: "r-encoding",
      message: `${source.path} is not in R's binary format; it may have been saved with ascii = TRUE.`,
      hint: "Load it in R and save it again with saveRDS(object, file).",
    });
  }
  const bytes = new RBytes(source, workspaceMark.length + 2, Boolean(native));
  const version = bytes.integer();
  if (version !== 2 && version !== 3) throw bytes.fault(`it claims version ${version} of the format`);
  bytes.skip(8);
  if (version === 3) bytes.take(bytes.integer());
  const root = new Parser(bytes).item();
  if (!bytes.atEnd) throw bytes.fault("more data follows the end of the object");
  return { root, isWorkspace: workspaceMark !== "" };
}
