// Drawings are built as elements, never as text, so that no name can become markup.
import tokens from "../../styles/tokens.css?raw";

type Attributes = Readonly<Record<string, string | number>>;

export function svgElement(tag: string, attributes: Attributes, ...children: (Node | string)[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/** The light theme comes first in the file. */
function lightValue(token: string): string {
  const name = token === "--plot-background" ? "--surface" : token;
  return new RegExp(`${name}: ([^;]+);`).exec(tokens)?.[1] ?? "none";
}

/** The text of a file that any editor reads: in the light theme's plain colours, with nothing that XML forbids. */
export function svgText(root: SVGElement): string {
  for (const element of [root, ...root.querySelectorAll("*")]) {
    for (const name of ["fill", "stroke", "color"]) {
      const token = /^var\((.+)\)$/.exec(element.getAttribute(name) ?? "")?.[1];
      if (token) element.setAttribute(name, lightValue(token));
    }
  }
  return new XMLSerializer()
    .serializeToString(root)
    .replace(/[^\P{Cc}\t\n]|[\p{Cs}\uFFFE\uFFFF]/gu, "\uFFFD");
}

export function svgBlob(svg: string): Blob {
  return new Blob([svg], { type: "image/svg+xml" });
}

/** At the size that the SVG states. */
export async function pngBlob(svg: string): Promise<Blob> {
  const image = new Image();
  image.src = URL.createObjectURL(svgBlob(svg));
  try {
    await image.decode();
    const canvas = new OffscreenCanvas(image.width, image.height);
    canvas.getContext("2d", { willReadFrequently: true })?.drawImage(image, 0, 0);
    return await canvas.convertToBlob({ type: "image/png" });
  } finally {
    URL.revokeObjectURL(image.src);
  }
}
